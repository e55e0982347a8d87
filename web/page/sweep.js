// The views of one sweep: its means, cells, standings and failed runs.

const TABS = { means: 'Means', cells: 'Cells', standings: 'Standings', failures: 'Failed runs' };
const MOST_COLUMNS = 40;
const MOST_CARDS = 8;
const STAR_MEANS = '★ significantly better than every other method on its problem, failed runs counted (Holm, 5%).';

const cellPlace = (cell) => ({ view: 'cell', sweep: place().sweep, cell: cell.cell });
const runPlace = (cell, run) => ({ ...cellPlace(cell), view: 'run', run });
const isTimed = (cell) => cell.penalty != null;
/** What a cell is ranked by: its penalised time where that is the objective, or else its mean cost. */
const score = (cell) => (isTimed(cell) ? cell.par : cell.mean);
const scoreName = (cells) =>
  [...new Set(cells.map((cell) => (isTimed(cell) ? `PAR-${cell.penalty}` : 'Mean')))].join(' or ');
const solvedColumn = (cells) => cells.some((cell) => cell.solved != null)
  && numberColumn('Solved', (cell) => cell.solved);

function starred(cell) {
  const star = cell.significant ? '★ ' : '';
  if (isTimed(cell)) return cell.solved ? `${star}${number(cell.par, 3)} s` : 'unsolved';
  return cell.mean == null && cell.solved ? 'solved' : `${star}${level(cell.mean, cell)}`;
}

/** A card for each method over all problems whose objective is time. */
function solvedFigures({ standings, cells }) {
  if (!standings?.length) return null;
  const name = scoreName(cells.filter(isTimed));
  const shown = standings.length > MOST_CARDS ? [...standings.slice(0, MOST_CARDS - 1), standings.at(-1)] : standings;
  return figures(shown.map((own) =>
    [own.method, `${number(own.solved)} of ${number(own.runs)}`, `solved, ${name} ${number(own.par, 3)} s`]));
}

const methodColumn = textColumn('Method', (it) => it.method, (it) => link(cellPlace(it), breakable(it.method)));
const slotsColumn = (rows) => rows.some((it) => it.slots) && numberColumn('Slots', (it) => it.slots);
const runsColumn = numberColumn('Runs', (it) => it.runs, (it) =>
  (it.runs < it.wanted ? `${number(it.runs)} of ${number(it.wanted)}` : number(it.runs)));
const failedColumn = numberColumn('Failed', (it) => it.failed, (it) =>
  el('span', { class: it.failed ? 'bad' : 'faint' }, number(it.failed)));

function sweepHead(sweep, workers) {
  const file = (path, attributes, label) => {
    const href = `${path}?${query({ token: TOKEN, sweep: sweep.sweep })}`;
    return el('a', { class: 'button', href, ...attributes }, label);
  };
  const isRunning = sweep.state === 'running';
  return [
    heading(sweep.sweep, badge(sweep.state), el('span', { class: 'actions' },
      file('api/summary.csv', { download: `${sweep.sweep}.csv` }, 'CSV'),
      file('report', { target: '_blank' }, 'Report'))),
    figures([
      ['Runs', number(sweep.done), `of ${number(sweep.total)}`],
      ['Cells', number(sweep.cells)],
      isRunning && ['Time left', timeLeft(sweep, workers), `${percent(sweep)} done`],
      isRunning && ['Runs a second, all sweeps', farmRate(workers), counted(working(workers).length, 'worker')],
      !isRunning && ['Started', sweep.started.slice(0, 10), `${sweep.started.slice(11, 16)} UTC`],
    ]),
    sweep.state !== 'finished' && bar(sweep.done / Math.max(sweep.total, 1), sweep.state),
    sweep.faults.map(warning),
  ];
}

/** A tab of a sweep. `content` gives its table from the answer that it needs. */
function sweepView(needs, table, content) {
  const { view, sweep: name } = place();
  const [head, doubts] = [el('div', { class: 'stack' }), el('div', { class: 'stack' })];
  const tab = ([key, label]) =>
    el('a', { href: address({ view: key, sweep: name }), 'aria-current': key === view && 'page' }, label);
  const drawHead = ({ sweeps, workers }) => {
    const sweep = sweeps.find((it) => it.sweep === name);
    put(head, sweep ? sweepHead(sweep, workers) : heading(name ?? ''));
  };
  const draw = ({ own }) => {
    put(doubts, (own.doubts ?? []).map(warning), solvedFigures(own));
    table.show(content(own));
  };
  const tabs = el('nav', { class: 'tabs', 'aria-label': 'The sweep' }, Object.entries(TABS).map(tab));
  const nodes = [head, tabs, doubts, table.node];
  return { title: name, needs: `${needs}?${query({ sweep: name })}`, nodes, drawHead, draw };
}

const metricValue = (value) => number(value, Number.isInteger(value) ? 0 : (Math.abs(value) < 100 ? 3 : 1));

/** A column for each metric that any of some cells or runs has. */
function metricColumns(rows) {
  const names = [...new Set(rows.flatMap((row) => Object.keys(row.metrics ?? {})))];
  const valueOf = (row, name) => (Object.hasOwn(row.metrics ?? {}, name) ? row.metrics[name] : null);
  return names.map((name) => numberColumn(name, (row) => valueOf(row, name), (row) => metricValue(valueOf(row, name))));
}

function marks(cells) {
  return [
    cells.some((it) => it.maximises) && 'Where a problem maximises, higher is better.',
    cells.some(isTimed) && 'PAR is the mean CPU time, with an unsolved run at that many times its limit.',
    cells.some((cell) => !cell.checked && cell.mean != null) && 'Some costs are unchecked, as the programs printed them.',
    cells.some((it) => !it.repeatable) && 'Programs and searches with a time limit are not repeatable.',
  ].filter(Boolean).join(' ');
}

function meanLink(cell, ranks) {
  if (!cell) return '';
  const hasResult = cell.rank && !(isTimed(cell) && !cell.solved);
  const isPartlySolved = isTimed(cell) && cell.solved > 0 && cell.solved < cell.runs;
  const heat = hasResult && ranks > 1 ? 0.34 * (1 - (cell.rank - 1) / (ranks - 1)) ** 2 : 0;
  return el('a', {
    href: address(cellPlace(cell)),
    class: `${cell.significant ? 'star' : ''} ${cell.runs < cell.wanted ? 'partial' : ''}`,
    style: { '--level': heat.toFixed(3) },
    title: `${problemName(cell)} by ${cell.method}: ${number(cell.runs)} of ${counted(cell.wanted, 'run')}`,
  },
  cell.runs ? starred(cell) : '…',
  isPartlySolved && el('small', { class: 'bad' }, `${number(cell.solved)} of ${number(cell.runs)} solved`),
  !isTimed(cell) && cell.failed > 0 && el('small', { class: 'bad' }, `${number(cell.failed)} failed`),
  cell.dropped_after && el('small', { class: 'faint' }, `dropped at ${number(cell.dropped_after)}`));
}

function meansView() {
  return sweepView('cells', makeTable('Filter problems and methods'), ({ cells }) => {
    const ranks = new Map([...grouped(cells, problemName)].map(([name, own]) =>
      [name, span(own.map((it) => it.rank ?? 0))[1]]));
    const words = filterWords();
    const chosen = words.length ? cells.filter((it) => hasWords(`${problemName(it)} ${it.method}`, words)) : cells;
    const problems = { label: 'Problem', key: problemName, head: (name) => name.replace(/, (\d+ slots)$/, '\n$1') };
    const methods = { label: 'Method', key: (it) => it.method, head: (name) => name.replace(/\/(?=[^/]*$)/, '/\n') };
    const methodCount = new Set(cells.map(methods.key)).size;
    // The longer list goes down the page.
    const [down, across] = methodCount > ranks.size ? [methods, problems] : [problems, methods];
    const names = [...new Set(chosen.map(across.key))];
    const rows = [...grouped(chosen, down.key)].map(([name, own]) =>
      ({ name, cells: new Map(own.map((it) => [across.key(it), it])) }));
    const column = (name) => ({
      label: across.head(name),
      kind: 'mean',
      value: (row) => (row.cells.has(name) ? score(row.cells.get(name)) : null),
      show: (row) => meanLink(row.cells.get(name), row.cells.has(name) && ranks.get(problemName(row.cells.get(name)))),
    });
    const more = names.length > MOST_COLUMNS
      ? `${MOST_COLUMNS} of ${number(names.length)} columns are shown; filter for the others.` : '';
    return {
      rows,
      isFiltered: true,
      empty: 'The sweep has no cell.',
      remark: `${more} ${scoreName(cells).replace('Mean', 'Mean cost')}, greener for a better rank on its problem, `
        + 'in italics while runs are missing. '
        + `${STAR_MEANS} ${marks(cells)}`,
      columns: [
        textColumn(down.label, (row) => row.name, (row) => breakable(row.name)),
        ...names.slice(0, MOST_COLUMNS).map(column),
      ],
    };
  });
}

function cellsView() {
  return sweepView('cells', makeTable('Filter cells'), ({ cells }) => ({
    rows: cells,
    empty: 'The sweep has no cell.',
    remark: `${STAR_MEANS} ${marks(cells)}`,
    columns: [
      textColumn('Problem', (it) => it.problem),
      slotsColumn(cells),
      methodColumn,
      numberColumn(scoreName(cells), score, starred),
      runsColumn,
      solvedColumn(cells),
      failedColumn,
      !cells.every(isTimed) && numberColumn('Deviation', (it) => it.std_dev, (it) => level(it.std_dev, it)),
      cells.some((cell) => !isTimed(cell) || cell.best != null)
        && numberColumn('Best', (it) => it.best, (it) => number(it.best, it.decimals)),
      numberColumn('Rank', (it) => it.rank),
      ...metricColumns(cells),
    ],
  }));
}

function standing(cell) {
  if (cell.dropped_after) return ['dropped', `dropped at ${number(cell.dropped_after)} runs by ${cell.beaten_by}`];
  if (cell.significant) return ['best', 'significantly best'];
  return ['racing', cell.runs < cell.wanted ? 'still in' : 'all runs done'];
}

function interval(cell, [low, high]) {
  if (cell.mean == null) return '';
  const at = (value) => (100 * (Math.min(high, Math.max(low, value)) - low)) / (high - low || 1);
  const [from, to] = [-1, 1].map((side) => at(cell.mean + side * (cell.margin ?? 0)));
  return el('span', { class: `interval ${standing(cell)[0]}` },
    el('i', { style: { left: `${from}%`, width: `${to - from}%` } }),
    el('b', { style: { left: `${at(cell.mean)}%` } }));
}

function standingsView() {
  const select = el('select', { 'aria-label': 'Problem' });
  select.onchange = () => (location.hash = address({ ...place(), page: null, problem: select.value }));
  return sweepView('cells', makeTable('Filter methods', select), ({ cells }) => {
    const problems = grouped(cells, problemName);
    if (select.length !== problems.size) {
      put(select, [...problems.keys()].map((name) => el('option', { value: name }, name)));
    }
    const fullest = sorted([...problems.keys()], { value: (name) => problems.get(name).length }, true)[0];
    const chosen = problems.has(place().problem) ? place().problem : fullest;
    if (select.value !== chosen) select.value = chosen;
    const rows = sorted(problems.get(chosen) ?? [], { value: (it) => it.rank });
    const ends = span(rows.filter((it) => it.mean != null).flatMap((it) =>
      [it.mean - (it.margin ?? 0), it.mean + (it.margin ?? 0)]));
    return {
      rows,
      empty: 'The sweep has no cell.',
      remark: `Failed runs count against a rank. The mean of a method that a race dropped rests on few runs. `
        + marks(rows),
      columns: [
        methodColumn,
        numberColumn('Rank', (it) => it.rank),
        numberColumn(scoreName(rows), score, starred),
        !rows.some(isTimed)
          && { label: 'Mean with its 95% interval', kind: 'wide', value: score, show: (it) => interval(it, ends) },
        runsColumn,
        solvedColumn(rows),
        failedColumn,
        textColumn('Standing', (it) => standing(it)[1], (it) => badge(...standing(it))),
      ],
    };
  });
}

function failuresView() {
  const reason = (run) => (run.refuted ? 'wrong answer' : run.log?.reason ?? 'no feasible solution');
  const lastLines = (log) => log && el('pre', {}, log.output.trimEnd().split('\n').slice(-4).join('\n').slice(-400));
  return sweepView('failures', makeTable('Filter failed runs'), ({ failed, runs }) => ({
    rows: runs,
    empty: 'No run has failed.',
    remark: runs.length < failed
      ? `The first ${number(runs.length)} of ${number(failed)}, and only the first of each cell.` : '',
    columns: [
      textColumn('Problem', (it) => it.problem),
      slotsColumn(runs),
      methodColumn,
      numberColumn('Run', (it) => it.run, (it) => link(runPlace(it, it.run), `run ${it.run}`)),
      textColumn('Reason', reason, (run) => [badge('failed', reason(run)), ' ', run.log?.remark ?? run.refuted], 'prose'),
      runs.some((it) => it.log)
        && textColumn('End of its output', (it) => it.log?.output, (it) => lastLines(it.log), 'prose'),
    ],
  }));
}
