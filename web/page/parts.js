// Small parts of every view. Text only ever enters the page as a text node.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === 'style') {
      Object.entries(value).forEach(([key, it]) => node.style.setProperty(key, it));
    } else if (value != null && value !== false) {
      node.setAttribute(name, value);
    }
  }
  node.append(...children.flat(2).filter((child) => child != null && child !== false));
  return node;
}

/** @type {(tag: string, attributes?: object, ...children: any[]) => HTMLElement} */
const el = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

/** Replaces a node's children. */
function put(node, ...children) {
  node.replaceChildren();
  fill(node, {}, children);
}

/** Everything that makes a view is in the address, after the #. */
const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

function query(parameters) {
  return new URLSearchParams(Object.entries(parameters).filter(([, it]) => it != null && it !== ''));
}

const address = (parameters) => `#${query(parameters)}`;
const link = (parameters, ...children) => el('a', { href: address(parameters) }, ...children);

const TOKEN = new URLSearchParams(location.search).get('token');
const NONE = '–';
const formats = new Map();

/** A cost that is too long for a double comes as text, and is shown as it is. */
function number(value, decimals = 0) {
  if (typeof value !== 'number') return value ?? NONE;
  // Beside far larger costs, a cost may lie below the last decimal of its problem.
  if (value !== 0 && Math.abs(value) < 1e-6) return value.toExponential(2);
  if (!formats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(decimals, new Intl.NumberFormat('en', digits));
  }
  return formats.get(decimals).format(value);
}

const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;
const level = (value, cell) => number(value, cell.decimals + 1);
const percent = ({ done, total }) => `${Math.floor((100 * done) / Math.max(total, 1))}%`;

function problemName({ problem, slots, maximises }) {
  return `${problem}${maximises ? ' (maximised)' : ''}${slots ? `, ${slots} slots` : ''}`;
}

function rate(value) {
  return number(value, value >= 100 || value === 0 ? 0 : Math.min(6, 2 - Math.floor(Math.log10(value))));
}

function duration(seconds) {
  if (seconds == null) return NONE;
  const units = [[86400, 'd'], [3600, 'h'], [60, 'min'], [1, 's']];
  const at = units.findIndex(([size]) => seconds >= size);
  if (at === -1 || at === 3) return `${Math.ceil(seconds)} s`;
  const [[size, name], [part, partName]] = units.slice(at);
  return `${number(Math.floor(seconds / size))} ${name} ${Math.floor((seconds % size) / part)} ${partName}`;
}

function micros(value) {
  if (value < 1e3) return `${value} µs`;
  if (value < 1e6) return `${number(value / 1e3, 1)} ms`;
  return value < 6e7 ? `${number(value / 1e6, 2)} s` : duration(value / 1e6);
}

/** The least and the greatest. Spreading a long list into `Math.min` would overflow the stack. */
function span(values) {
  return values.reduce(([low, high], it) => [Math.min(low, it), Math.max(high, it)], [Infinity, -Infinity]);
}

const total = (rows, value) => rows.reduce((sum, row) => sum + value(row), 0);

function grouped(rows, key) {
  const groups = new Map();
  for (const row of rows) {
    const name = key(row);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name).push(row);
  }
  return groups;
}

/** On a narrow screen a method's label breaks after its slashes. */
const breakable = (label) => label.split('/').flatMap((part, at) => (at ? ['/', el('wbr'), part] : [part]));
const badge = (state, text = state) => el('span', { class: `badge ${state}` }, text);
const warning = (text) => el('div', { class: 'warning' }, text);
const heading = (title, ...more) => el('header', {}, el('h1', {}, title), more);

function bar(share, state = '') {
  return el('span', { class: `bar ${state}` }, el('i', { style: { width: `${100 * share}%` } }));
}

/** @param {[label: string, value: string, remark?: string][]} pairs */
function figures(pairs) {
  const figure = ([label, value, remark]) => el('div', { class: 'card figure' },
    el('span', {}, label), el('b', {}, value, remark && [' ', el('small', {}, remark)]));
  return el('div', { class: 'figures' }, pairs.filter(Boolean).map(figure));
}

function panel(title, remark, ...content) {
  const under = remark && el('p', { class: 'faint' }, remark);
  return el('section', { class: 'card padded' }, el('h2', {}, title), under, content);
}
