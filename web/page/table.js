// A table that sorts, filters and turns pages. All three are kept in the address.

const alphabet = new Intl.Collator('en', { numeric: true });

/**
 * @typedef {object} Column
 * @property {string} label
 * @property {(row: any) => string | number | null} value what it sorts and filters by
 * @property {(row: any) => any} [show]
 * @property {string} [kind] its classes
 */

const textColumn = (label, value, show, kind = '') => ({ label, value, show, kind: `text ${kind}` });
const numberColumn = (label, value, show = (row) => number(value(row))) => ({ label, value, show });
const filterWords = () => (place().filter ?? '').toLowerCase().split(/\s+/).filter(Boolean);
const hasWords = (text, words) => words.every((word) => text.toLowerCase().includes(word));

function sorted(rows, column, descending) {
  const order = ({ value: a }, { value: b }) => {
    if (a == null || b == null) return (a == null) - (b == null);
    const sign = typeof a === 'number' && typeof b === 'number' ? a - b : alphabet.compare(a, b);
    return descending ? -sign : sign;
  };
  return rows.map((row) => ({ row, value: column.value(row) })).sort(order).map((it) => it.row);
}

function headerCell({ label, kind }) {
  const { sort, descending } = place();
  const isSorted = sort === label;
  const next = { ...place(), page: null, sort: label, descending: isSorted && !descending ? 1 : null };
  const direction = isSorted && (descending ? 'descending' : 'ascending');
  return el('th', { class: kind, scope: 'col', 'aria-sort': direction }, link(next, label));
}

/** A wide table has fewer, since a browser takes a tenth of a second to lay out a thousand fields. */
const rowsOfAPage = (columns) => (columns <= 15 ? 100 : columns <= 30 ? 50 : 25);

function pager(page, size, count) {
  const turn = (label, to, isPossible) => {
    const button = el('button', { disabled: !isPossible }, label);
    button.onclick = () => (location.hash = address({ ...place(), page: to }));
    return button;
  };
  const last = Math.min(count, page * size);
  const range = `${number((page - 1) * size + 1)} to ${number(last)} of ${number(count)}`;
  return el('span', { class: 'actions' },
    range, turn('Previous', page - 1, page > 1), turn('Next', page + 1, last < count));
}

/** Its frame stays while its rows change, so that typing and scrolling are not disturbed. */
function makeTable(hint, ...tools) {
  const input = el('input', { type: 'search', placeholder: hint, 'aria-label': hint });
  input.oninput = () => location.replace(address({ ...place(), page: null, filter: input.value }));
  const [scroll, foot] = ['scroll', 'foot'].map((name) => el('div', { class: name }));

  /** @param {{columns: Column[], rows: any[], empty: string, remark?: string, isFiltered?: boolean}} content */
  function show({ columns, rows, empty, remark, isFiltered }) {
    const { filter = '', sort, descending, page: asked } = place();
    if (document.activeElement !== input) input.value = filter;
    const [words, shown] = [filterWords(), columns.filter(Boolean)];
    const named = shown.filter((column) => column.kind?.includes('text') || column.label === 'Slots');
    if (words.length && !isFiltered) {
      rows = rows.filter((row) => hasWords(named.map((it) => it.value(row) ?? '').join(' '), words));
    }
    const column = shown.find((it) => it.label === sort);
    if (column) rows = sorted(rows, column, descending);
    const size = rowsOfAPage(shown.length);
    const page = Math.max(1, Math.min(Math.floor(asked) || 1, Math.ceil(rows.length / size)));
    const line = (row) => el('tr', {}, shown.map(({ value, show = value, kind }) =>
      el('td', { class: kind }, show(row) ?? NONE)));
    const body = rows.slice((page - 1) * size, page * size).map(line);
    const { scrollLeft, scrollTop } = scroll;
    put(scroll, rows.length
      ? el('table', {}, el('thead', {}, el('tr', {}, shown.map(headerCell))), el('tbody', {}, body))
      : el('p', { class: 'empty' }, words.length ? 'Nothing matches the filter.' : empty));
    if (scrollLeft || scrollTop) scroll.scrollTo(scrollLeft, scrollTop);
    put(foot,
      rows.length > 0 && remark && el('span', { class: 'remark' }, remark),
      rows.length > size && pager(page, size, rows.length));
  }

  const node = el('section', { class: 'card' }, el('div', { class: 'tools' }, tools, input), scroll, foot);
  return { node, show };
}
