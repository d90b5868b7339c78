import { view } from './api.js';
import { h, put, refresh } from './dom.js';
import { openInEditor } from './editor.js';
import { bytes, count, quote, visible } from './format.js';
import { badge, card, filter, follow, heading, list, problem } from './parts.js';

async function columnsCard({ database, table }) {
  const name = `${quote(database)}.${quote(table)}`, opens = (label, sql) => h('button', { click: () => openInEditor(sql) }, label);
  return card([visible(table), opens('Rows', `SELECT * FROM ${name} LIMIT 100;`), opens('Summarize', `SUMMARIZE ${name};`)],
    list(await view('columns', { database, table }), [
      ['Column', (c) => visible(c.Field)],
      ['Type', (c) => [c.Type, c.Null === 'NO' && ' not null'], 'mono'],
      ['Default', (c) => c.Default, 'mono'],
    ]));
}

export function tablesPage(chosen, signal) {
  const body = h('div'), detail = h('div', { id: 'columns', class: 'stack' }), box = filter('Filter by name', draw);
  let all = [];
  function describe() {
    const asked = chosen;
    columnsCard(asked).catch(problem).then((shown) => {
      if (asked !== chosen) return;
      put(detail, shown);
      detail.scrollIntoView({ block: 'nearest' });
    });
  }
  function link(t) {
    const table = { database: t.database_name, table: t.table_name }, href = `#/tables?${new URLSearchParams(table)}`;
    const click = (event) => { // the list keeps its filter and its place
      if (event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      history.replaceState(null, '', href);
      chosen = table;
      draw();
      describe();
    };
    return [h('a', { href, click }, visible(t.table_name)), ' ', t.is_view && badge('view')];
  }
  function draw() {
    refresh(body, h('section', { class: 'card' }, list(all.filter((t) => box.matches(`${t.database_name}.${t.table_name}`)), [
      ['Database', (t) => visible(t.database_name)],
      ['Table', link, 'fills'],
      ['Rows', (t) => !t.is_view && count(t.row_count), 'number'],
      ['Size', (t) => !t.is_view && bytes(t.bytes), 'number'],
      ['Slices', (t) => !t.is_view && count(t.slices), 'number'],
    ], all.length ? 'None matches.' : 'There are no tables that you can see. sphere import makes one from a file.',
    (t) => t.database_name === chosen.database && t.table_name === chosen.table)));
  }
  if (chosen.database && chosen.table) describe();
  else put(detail, h('p', { class: 'card padded muted' }, 'Choose a table to see its columns.'));
  return [heading('Tables', box), follow(signal, 5, () => view('tables'), (tables) => {
    all = tables;
    draw();
  }), h('div', { class: 'split' }, body, detail)];
}
