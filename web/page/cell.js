// The views of one cell and of one run.

function trail(...steps) {
  const { sweep } = place();
  const all = [link({ view: 'means', sweep }, sweep), ...steps];
  return el('div', { class: 'trail' }, all.map((step, at) => [at > 0 && ' / ', step]));
}

const unchecked = (own, cost) => !own.checked && cost != null && warning('These costs are unchecked, as the program printed them.');

function effortPanel(own) {
  const runAddress = (run) => address(runPlace(own, run));
  if (own.traces.length) {
    const remark = `How the best cost improved in ${counted(own.traces.length, 'run')}.`;
    return panel('Cost against effort', remark, traceChart(own.traces, own.effort, runAddress));
  }
  const runs = own.runs.filter((it) => it.cost != null);
  if (!runs.length) return null;
  const [fewest, most] = span(runs.map((it) => it.checks));
  if (fewest < most) {
    const remark = `A point for each of ${counted(runs.length, 'run')}. Choose one for its solution.`;
    return panel('Cost against effort', remark, scatterChart(runs, runAddress));
  }
  // Every run is the same work, so more effort can only mean more runs.
  const [points, sign] = [[], own.maximises ? -1 : 1];
  own.runs.forEach(({ cost }, at) => {
    if (cost != null) points.push([at + 1, sign * Math.min(sign * cost, sign * (points.at(-1)?.[1] ?? cost))]);
  });
  const chart = traceChart([{ run: own.best_run, points }], 'runs', runAddress);
  return panel('Cost against effort', 'The best cost so far, as one run follows another.', chart);
}

function cellView() {
  const { sweep, cell } = place();
  const [top, table] = [el('div', { class: 'stack' }), makeTable('Filter runs')];
  const draw = ({ own }) => {
    const { summary, decimals } = own;
    const best = own.best_run != null && el('span', { class: 'actions' },
      el('a', { class: 'button', href: address(runPlace(own, own.best_run)) }, 'Best solution'));
    put(top,
      el('header', {}, trail(problemName(own)), el('h1', {}, own.method), best),
      unchecked(own, summary.mean),
      figures([
        own.penalty != null && [`PAR-${own.penalty}`, number(summary.par, 3), 'CPU seconds'],
        summary.solved != null && ['Solved', number(summary.solved)],
        ...(summary.solved != null && summary.mean == null ? [] : [
          ['Mean cost', level(summary.mean, own)],
          ['Deviation', level(summary.std_dev, own)],
          ['Median', level(summary.median, own)],
          ['Best', number(own.maximises ? summary.max : summary.min, decimals)],
        ]),
        summary.lower_bound != null && ['Best bound', number(summary.lower_bound, decimals)],
        ['Runs', number(summary.runs), `of ${number(own.wanted)}`],
        ['Failed', number(summary.failed)],
        ...own.metrics.map((name) => [`Mean ${name}`, metricValue(summary[`metric_${name}`])]),
      ]),
      own.histogram.length > 0 && el('div', { class: 'pair' },
        panel('Distribution', 'The runs that succeeded. The line is their mean.', histogramChart(own)),
        effortPanel(own)));
    const hasChecks = !own.metrics.length && own.runs.some((run) => run.checks > 0);
    const has = (field) => own.runs.some((run) => run[field] != null);
    const answer = (run) => (run.failed ? badge('failed', run.reason ?? 'failed') : run.answer);
    table.show({
      rows: own.runs,
      empty: 'No run is stored yet.',
      remark: own.runs.length < summary.runs
        ? `The first ${number(own.runs.length)}; \`slotfarm runs\` prints them all.` : '',
      columns: [
        textColumn('Run', (it) => `run ${it.run}${it.failed ? ' failed' : ''}`,
          (it) => link(runPlace(own, it.run), `run ${it.run}`)),
        has('answer') && textColumn('Answer', (run) => run.reason ?? run.answer, answer),
        (has('cost') || !has('answer')) && numberColumn('Cost', (run) => run.cost, (run) =>
          (run.failed && !has('answer') ? badge('failed') : number(run.cost, decimals))),
        has('lower_bound') && numberColumn('Bound', (run) => run.lower_bound, (run) => number(run.lower_bound, decimals)),
        hasChecks && numberColumn('Unlabels', (it) => it.unlabels),
        hasChecks && numberColumn('Checks', (it) => it.checks),
        numberColumn('Time', (it) => it.micros, (it) => micros(it.micros)),
        own.penalty != null && numberColumn('CPU time', (run) => run.cpu_micros, (run) => micros(run.cpu_micros)),
        ...metricColumns(own.runs),
      ],
    });
  };
  return { title: sweep, needs: `cell?${query({ sweep, cell })}`, nodes: [top, table.node], draw };
}

function solutionTable({ slots, solution, why_no_solution: why }) {
  const empty = `There is no solution to show: ${why}.`;
  if (!slots || !solution) {
    const columns = [textColumn('Variable', (it) => it.variable), textColumn('Value', (it) => it.value)];
    return { rows: solution ?? [], empty, columns };
  }
  const bySlot = grouped(solution, (it) => it.value);
  const exams = (slot) => (bySlot.get(slot) ?? []).map((it) => String(it.variable));
  return {
    rows: Array.from({ length: slots }, (_, slot) => slot),
    empty,
    remark: 'The timetable was scored from scratch, and has the stored cost.',
    columns: [
      numberColumn('Slot', (slot) => slot),
      numberColumn('Count', (slot) => exams(slot).length),
      textColumn('Exams', (slot) => exams(slot).join(' '), (slot) =>
        exams(slot).map((exam) => el('span', { class: 'chip' }, exam)), 'prose'),
    ],
  };
}

function runView() {
  const { sweep, cell, run } = place();
  const [top, table] = [el('div', { class: 'stack' }), makeTable('Filter the solution')];
  const draw = ({ own }) => {
    const { result, log, trace } = own;
    const steps = trail(problemName(own), link(cellPlace(own), own.method));
    put(top,
      el('header', {}, steps, el('h1', {}, `Run ${result.run}`),
        result.failed && badge('failed', result.reason ?? 'failed'),
        own.proved ? badge('best', 'proved') : !result.failed && log && result.answer && badge('best', result.answer)),
      own.refuted && warning(`Its answer is wrong: ${own.refuted}.`),
      unchecked(own, result.cost),
      figures([
        (result.cost != null || !result.answer) && ['Cost', number(result.cost, own.decimals)],
        result.lower_bound != null && ['Bound', number(result.lower_bound, own.decimals)],
        ['Time', micros(result.micros), own.worker && `on ${own.worker}`],
        log ? ['Processor time', micros(log.cpu_micros)] : ['Unlabels', number(result.unlabels)],
        log ? ['Peak memory', `${number(log.peak_bytes / 2 ** 20, 1)} MiB`] : ['Checks', number(result.checks)],
        ...Object.entries(result.metrics ?? {}).map(([name, value]) => [name, metricValue(value)]),
      ]),
      (log || trace?.length > 1) && el('div', { class: 'pair' },
        trace?.length > 1
          && panel('Cost against effort', null, traceChart([{ run, points: trace }], own.effort, () => location.hash)),
        log && panel('The end of its output', log.remark, el('pre', {}, log.output || 'It printed nothing.'))),
      log?.command && panel('To repeat it by hand', null, el('pre', {}, log.command)),
      own.files.map((file) => panel(file.name, `A kept file of ${counted(file.bytes, 'byte')}. `
        + '`slotfarm logs --out DIR` writes all of it.', el('pre', {}, file.start))));
    table.node.hidden = !own.solution && own.files.length > 0;
    table.show(solutionTable(own));
  };
  return { title: sweep, needs: `run?${query({ sweep, cell, run })}`, isFixed: true, nodes: [top, table.node], draw };
}
