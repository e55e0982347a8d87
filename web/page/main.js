// Choosing the view, and keeping it up to date.

const VIEWS = new Map(Object.entries({
  sweeps: sweepsView, workers: workersView, incidents: incidentsView, means: meansView, cells: cellsView,
  standings: standingsView, failures: failuresView, cell: cellView, run: runView,
}));
const POLL_MILLIS = 1000;
const PATIENCE_MILLIS = 15000;
const SWEEPS_LINKED = 12;

const byId = (id) => document.getElementById(id);
/** The latest answer under each address, with its tag. */
const answers = new Map();
const asking = new Set();
const state = { view: null, key: null, drawn: null, heard: null, trouble: new Map(), isPressed: false };

class Refusal extends Error {}

/** A whole cost can have more digits than a double holds. */
function parse(text) {
  if (!/:\d{16,}[,}]/.test(text)) return JSON.parse(text);
  const isLong = (value) => Number.isInteger(value) && !Number.isSafeInteger(value);
  return JSON.parse(text, (key, value, context) =>
    (isLong(value) && ['cost', 'best', 'min', 'max'].includes(key) ? context?.source ?? value : value));
}

async function ask(path) {
  if (asking.has(path)) return;
  asking.add(path);
  try {
    const headers = { 'X-Slotfarm-Token': TOKEN, 'If-None-Match': answers.get(path)?.tag ?? '' };
    // A frozen coordinator keeps its socket open. Other views may take long by themselves.
    const signal = path === 'sweeps' ? AbortSignal.timeout(PATIENCE_MILLIS) : null;
    const response = await fetch(`api/${path}`, { headers, signal });
    if (response.status !== 304) {
      const text = await response.text();
      if (!response.ok) throw new Refusal(text.startsWith('{') ? parse(text).error : text);
      answers.set(path, { tag: response.headers.get('ETag'), value: parse(text) });
    }
    state.heard = new Date();
    state.trouble.delete(path);
  } catch (error) {
    state.trouble.set(path, error instanceof Refusal ? error.message : null);
  }
  asking.delete(path);
  draw();
}

function notice(farm) {
  const troubles = ['sweeps', 'workers', state.view.needs].filter((path) => state.trouble.has(path));
  const refusal = troubles.map((path) => state.trouble.get(path)).find(Boolean);
  if (refusal) return refusal;
  if (troubles.length) {
    const who = farm?.has_coordinator ? 'The coordinator' : "The page's server";
    const since = state.heard ? ` This is how things stood at ${state.heard.toLocaleTimeString()}.` : '';
    return `${who} is gone.${since} The page goes on when it is back. `
      + `\`slotfarm web --db FILE\` shows a store without one.`;
  }
  const isStopped = farm && !farm.has_coordinator && farm.sweeps.some((it) => it.state === 'stopped');
  return isStopped ? 'The coordinator is gone, and a sweep is unfinished.' : '';
}

function drawSide({ sweeps, workers, incidents, store, has_coordinator: hasCoordinator }) {
  const { view = 'sweeps', sweep: chosen } = place();
  const entry = (target, isCurrent, name, count, dot) =>
    el('a', { href: address(target), 'aria-current': isCurrent && 'page' },
      dot && el('span', { class: `dot ${dot}` }),
      el('span', { class: 'name' }, name), el('span', { class: 'count' }, count));
  const counts = [['Sweeps', sweeps.length], ['Workers', working(workers).length], ['Incidents', incidents]];
  put(byId('farm-links'), counts.map(([name, count]) =>
    entry({ view: name.toLowerCase() }, view === name.toLowerCase(), name, number(count))));
  put(byId('sweep-links'), sweeps.slice(-SWEEPS_LINKED).reverse().map((it) =>
    entry({ view: 'means', sweep: it.sweep }, it.sweep === chosen, it.sweep,
      it.state === 'finished' ? '' : percent(it), it.state)));
  const [dot, words] = state.trouble.has('sweeps') ? ['lost', 'No answer']
    : hasCoordinator ? ['working', 'Live'] : ['left', 'No coordinator'];
  put(byId('connection'), el('span', { class: `dot ${dot}` }), ` ${words}`,
    el('span', { class: 'store' }, ` · ${store}`));
}

/** Drawing replaces nodes, which would lose a click, a selection or the keyboard's place. */
function draw() {
  const { view } = state;
  const [farm, crew, own] = ['sweeps', 'workers', view.needs].map((path) => answers.get(path)?.value);
  const words = notice(farm);
  if (byId('notice').textContent !== words) put(byId('notice'), words ? warning(words) : null);
  if (!farm || !crew) return;
  const isNewPlace = state.drawn?.hash !== location.hash;
  if (!isNewPlace && (state.isPressed || !getSelection().isCollapsed)) return;
  const now = { hash: location.hash, farm, crew, own, words };
  const hasChanged = (...keys) => isNewPlace || keys.some((key) => state.drawn[key] !== now[key]);
  const [data, focused] = [{ ...farm, ...crew, own }, document.activeElement];
  if (hasChanged('farm', 'crew', 'words')) {
    drawSide(data);
    view.drawHead?.(data);
  }
  if (view.needs ? own && hasChanged('own') : hasChanged('farm', 'crew')) view.draw(data);
  byId('view').classList.toggle('loading', Boolean(view.needs && !own && !words));
  if (!focused.isConnected && focused.matches('a, button')) {
    const isTwin = (it) => it.tagName === focused.tagName && it.textContent === focused.textContent;
    const all = [...document.querySelectorAll('a, button')];
    (all.find((it) => it.href && it.href === focused.href) ?? all.find(isTwin))?.focus({ preventScroll: true });
  }
  state.drawn = now;
}

function refresh() {
  const { needs, isFixed } = state.view;
  const own = needs && !(isFixed && answers.has(needs)) ? [needs] : [];
  return Promise.all(['sweeps', 'workers', ...own].map(ask));
}

function go() {
  const { view, sweep, cell, run } = place();
  const key = JSON.stringify([view, sweep, cell, run]);
  if (key !== state.key) {
    Object.assign(state, { key, drawn: null, view: (VIEWS.get(view) ?? sweepsView)() });
    for (const path of answers.keys()) {
      if (!['sweeps', 'workers', state.view.needs].includes(path)) answers.delete(path);
    }
    document.title = `${state.view.title} · slotfarm`;
    put(byId('view'), state.view.nodes);
    scrollTo(0, 0);
    refresh();
  }
  draw();
}

async function start() {
  // The bare link of a store with one sweep leads straight to it.
  if (!location.hash) {
    state.view = sweepsView();
    await ask('sweeps');
    const sweeps = answers.get('sweeps')?.value.sweeps ?? [];
    if (sweeps.length === 1) history.replaceState(null, '', address({ view: 'means', sweep: sweeps[0].sweep }));
  }
  addEventListener('hashchange', go);
  addEventListener('pointerdown', () => (state.isPressed = true));
  for (const name of ['pointerup', 'pointercancel', 'contextmenu', 'blur']) {
    addEventListener(name, () => (state.isPressed = false));
  }
  go();
  setInterval(() => document.hidden || refresh(), POLL_MILLIS);
}

start();
