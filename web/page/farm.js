// The views of the whole farm: its sweeps, workers and incidents.
//
// A view has `nodes`, which stay, and `draw`, which fills them. If it `needs` an address under /api,
// `draw` gets that answer as `own`.

const working = (workers) => workers.filter((worker) => worker.state === 'working');
const farmRate = (workers) => rate(total(working(workers), (worker) => worker.runs_per_second));

function timeLeft(sweep, workers) {
  if (sweep.state !== 'running' || sweep.seconds_left != null) return duration(sweep.seconds_left);
  return working(workers).length ? 'waiting' : 'no workers';
}

function workerFigures(workers) {
  return [
    ['Workers', number(working(workers).length)],
    ['Threads', number(total(working(workers), (worker) => worker.threads))],
    ['Runs a second', farmRate(workers)],
  ];
}

function sweepsView() {
  const [top, table] = [el('div'), makeTable('Filter sweeps')];
  const draw = ({ sweeps, workers }) => {
    const running = sweeps.filter((sweep) => sweep.state === 'running');
    put(top, figures([['Running sweeps', number(running.length)], ...workerFigures(workers)]));
    const share = (sweep) => sweep.done / Math.max(sweep.total, 1);
    table.show({
      rows: [...sweeps].reverse(),
      empty: 'No sweep yet. Send one with `slotfarm submit`.',
      columns: [
        textColumn('Sweep', (it) => it.sweep, (it) => link({ view: 'means', sweep: it.sweep }, it.sweep)),
        textColumn('State', (it) => it.state, (it) => badge(it.state)),
        { label: 'Progress', value: share, show: (it) => bar(share(it), it.state), kind: 'wide' },
        numberColumn('Runs', (it) => it.done, (it) => `${number(it.done)} of ${number(it.total)}`),
        numberColumn('Time left', (it) => it.seconds_left, (it) => timeLeft(it, workers)),
        numberColumn('Cells', (it) => it.cells),
        sweeps.some((it) => it.priority != null) && numberColumn('Priority', (it) => it.priority),
        textColumn('Started (UTC)', (it) => it.started),
      ],
    });
  };
  return { title: 'Sweeps', nodes: [heading('Sweeps'), top, table.node], draw };
}

function workersView() {
  const [top, table] = [el('div', { class: 'stack' }), makeTable('Filter workers')];
  const draw = ({ workers, sweeps }) => {
    const isQuiet = !sweeps.some((sweep) => sweep.state === 'running');
    const activity = (worker) => (isQuiet && worker.state === 'working' ? 'idle' : worker.state);
    const lost = workers.filter((worker) => ['lost', 'expelled'].includes(worker.state));
    const troubled = workers.filter((worker) => worker.trouble);
    put(top,
      figures([...workerFigures(workers), ['Lost or expelled', number(lost.length)]]),
      troubled.map((worker) => warning(`${worker.worker} ${worker.trouble}`)));
    const speed = (worker) => worker.runs_per_second;
    const fastest = span(workers.map(speed))[1] || 1;
    table.show({
      rows: workers,
      empty: 'No worker has joined yet.',
      remark: 'A worker that was lost died or fell silent, and its tasks went to others.',
      columns: [
        textColumn('Worker', (it) => it.worker),
        textColumn('State', activity, (it) => badge(it.state, activity(it))),
        numberColumn('Runs a second', speed, (it) => (it.state === 'working' ? rate(speed(it)) : NONE)),
        { label: 'Of the fastest', value: speed, show: (it) => bar(speed(it) / fastest), kind: 'wide' },
        numberColumn('Runs', (it) => it.runs),
        numberColumn('Threads', (it) => it.threads),
        textColumn('Processor', (worker) => worker.cpu_model ?? NONE),
        textColumn('Vectors', (it) => it.simd),
        textColumn('Version', (it) => it.build),
      ],
    });
  };
  return { title: 'Workers', nodes: [heading('Workers'), top, table.node], draw };
}

function incidentsView() {
  const table = makeTable('Filter incidents');
  const draw = ({ own }) => table.show({
    rows: own.incidents.map((message, at) => ({ message, number: at + 1 })).reverse(),
    empty: 'No incident: no run was set aside, disputed or removed, and no worker was at fault.',
    columns: [
      numberColumn('Number', (it) => it.number),
      textColumn('What happened', (it) => it.message, undefined, 'prose'),
    ],
  });
  return { title: 'Incidents', needs: 'incidents', nodes: [heading('Incidents'), table.node], draw };
}
