// Charts, as SVG.

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

function roundSteps(low, high, most, least) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = Math.max(least, [1, 2, 5, 10].find((it) => it * power >= (high - low) / most) * power);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
  return { values, decimals: Math.min(15, Math.max(0, -Math.floor(Math.log10(step)))) };
}

const compact = new Intl.NumberFormat('en', { notation: 'compact' });

/**
 * @typedef {{label: string, values: number[], isLog?: boolean, isTight?: boolean, step?: number}} Axis
 * @param {Axis} axis
 * @param {number} most how many ticks there is room for
 */
function scale({ values, isLog, isTight, step = 0 }, most) {
  const warp = isLog ? (it) => Math.log10(Math.max(it, 1)) : (it) => it;
  let [low, high] = span(values).map(warp);
  const room = high === low ? Math.max(1, Math.abs(low) * 1e-6) : (high - low) * 0.04;
  [low, high] = [isTight ? low : low - room, high + room];
  const { values: marks, decimals } = roundSteps(low, high, most, isLog ? 1 : step);
  const ticks = marks.map((it) => [it, isLog ? compact.format(10 ** it) : number(it + 0, decimals)]);
  const share = (it) => (it - low) / (high - low);
  return { share: (it) => share(warp(it)), ticks: ticks.map(([it, text]) => [share(it), text]) };
}

/** `draw` gets a function for each axis, from a value to its place. */
function chart(across, up, draw) {
  const [width, height] = innerWidth < 600 ? [350, 250] : [560, 290];
  const ys = scale(up, 6);
  const longest = (ticks) => span(ticks.map(([, text]) => text.length).concat(1))[1];
  const [left, right, top, bottom] = [30 + 7 * longest(ys.ticks), width - 22, 8, height - 40];
  const xs = scale(across, Math.min(7, (right - left) / (30 + 7 * longest(scale(across, 7).ticks))));
  const [x, y] = [(it) => left + it * (right - left), (it) => bottom - it * (bottom - top)];
  const text = (content, attributes) => svg('text', { 'text-anchor': 'middle', ...attributes }, content);
  const label = `${up.label} against ${across.label}`;
  return svg('svg', { class: 'chart', viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': label },
    ys.ticks.map(([at, name]) => [
      svg('line', { class: 'grid', x1: left, x2: right, y1: y(at), y2: y(at) }),
      text(name, { x: left - 6, y: y(at) + 4, 'text-anchor': 'end' }),
    ]),
    xs.ticks.map(([at, name]) => [
      svg('line', { class: 'grid', x1: x(at), x2: x(at), y1: top, y2: bottom + 4 }),
      text(name, { x: x(at), y: bottom + 17 }),
    ]),
    text(across.label, { x: x(0.5), y: height - 4 }),
    text(up.label, { transform: `translate(12 ${y(0.5)}) rotate(-90)` }),
    draw((it) => x(xs.share(it)), (it) => y(ys.share(it))));
}

function histogramChart({ histogram, summary, decimals }) {
  const half = 10 ** -decimals / 2;
  const edges = histogram.flatMap((bin) => [bin.from - half, bin.to + half]);
  const runs = { label: 'runs', values: [0, ...histogram.map((bin) => bin.runs)], isTight: true, step: 1 };
  return chart({ label: 'cost', values: edges, step: 2 * half }, runs, (x, y) => [
    histogram.map((bin) => {
      const [from, to] = [x(bin.from - half), x(bin.to + half)];
      const costs = [...new Set([bin.from, bin.to])].map((it) => number(it, decimals)).join(' to ');
      const box = { x: from + 0.5, width: Math.max(1, to - from - 1), y: y(bin.runs), height: y(0) - y(bin.runs) };
      return svg('rect', { class: 'mark', ...box }, svg('title', {}, `${costs}: ${counted(bin.runs, 'run')}`));
    }),
    svg('line', { class: 'guide', x1: x(summary.mean), x2: x(summary.mean), y1: y(0), y2: 8 }),
  ]);
}

const EFFORTS = { moves: 'moves (checks, for complete search)', micros: 'microseconds', runs: 'runs' };

/** @param {{run: number, points: [number, number][]}[]} traces */
function traceChart(traces, effort, runAddress) {
  const points = traces.flatMap((trace) => trace.points);
  // The first solution costs no effort, which has no place on a logarithmic axis.
  const [first, last] = span(points.map(([it]) => it).filter((it) => it > 0));
  const [start, end] = first > last ? [1, 10] : [first / 2, Math.max(last, 10)];
  const across = { label: EFFORTS[effort], values: [start, end], isLog: true };
  return chart(across, { label: 'best cost so far', values: points.map(([, cost]) => cost) }, (x, y) =>
    traces.map(({ run, points }) => {
      const steps = points.map(([spent, cost], at) =>
        `${at ? 'H' : 'M'}${x(Math.max(spent, start))}${at ? 'V' : ' '}${y(cost)}`);
      const line = svg('path', { class: 'trace', d: `${steps.join('')}H${x(end)}` }, svg('title', {}, `run ${run}`));
      return svg('a', { href: runAddress(run), tabindex: -1 }, line);
    }));
}

function scatterChart(runs, runAddress) {
  const across = { label: 'consistency checks', values: runs.map((it) => it.checks), step: 1 };
  return chart(across, { label: 'cost', values: runs.map((it) => Number(it.cost)) }, (x, y) =>
    runs.map((it) => svg('a', { href: runAddress(it.run), tabindex: -1 },
      svg('circle', { class: 'mark', cx: x(it.checks), cy: y(Number(it.cost)), r: 3.5 },
        svg('title', {}, `run ${it.run}: ${it.cost}`)))));
}
