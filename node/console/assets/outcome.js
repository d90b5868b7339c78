import { h, put } from './dom.js';
import { plural, seconds, visible } from './format.js';
import { card, problem } from './parts.js';

// A browser slows down beyond so many cells, so further rows wait to be asked for.
const cellsAtOnce = 20000;

function cell(value, column) {
  const kind = column.numeric ? 'number' : '';
  if (value === null) return h('td', { class: `${kind} null` }, 'NULL');
  const element = h('td', { class: kind }, visible(value));
  element.addEventListener('dblclick', () => {
    put(element, element.classList.toggle('whole') ? value.split('\n').map(visible).join('\n') : visible(value));
  });
  return element;
}

function grid({ columns, rows }) {
  const body = h('tbody'), more = h('p', {}, h('button', { click: extend }, 'Show more rows'));
  function extend() {
    const from = body.rows.length;
    for (const row of rows.slice(from, from + Math.ceil(cellsAtOnce / columns.length))) body.append(h('tr', {}, row.map((value, i) => cell(value, columns[i]))));
    more.hidden = body.rows.length === rows.length;
  }
  extend();
  const heads = columns.map((c) => h('th', { class: c.numeric && 'number' }, visible(c.name), h('small', {}, c.type)));
  return [h('div', { class: 'scroll tall result', tabindex: 0 }, h('table', {}, h('thead', {}, h('tr', {}, heads)), body)), more];
}

/** outcomeCard shows what came of one statement. */
export function outcomeCard({ result, failure, query, affected, seconds: took, notes = [], warnings = [] }) {
  if (failure) return problem(failure);
  let title = affected ? `${plural(affected, 'row')} affected` : 'Done';
  if (result) title = `${result.cut ? 'The first ' : ''}${plural(result.rows.length, 'row')}`;
  const notices = [...warnings];
  if (result?.cut) notices.push('There are more rows than the console shows. Narrow the query, or save them all with sphere export.');
  if (result?.shortened) notices.push('Values that end in … are longer than the console shows.');
  return card([title, h('span', { class: 'muted' }, seconds(took)), h('a', { href: `#/queries?id=${query}` }, 'Stages')],
    notes.map((note) => h('p', {}, note)), notices.map((notice) => h('p', { class: 'notice' }, notice)), result && grid(result));
}
