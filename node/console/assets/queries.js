import { call, view } from './api.js';
import { h, put, refresh } from './dom.js';
import { openInEditor } from './editor.js';
import { bytes, count, seconds, sum, time } from './format.js';
import { stageGraph } from './graph.js';
import { highlight } from './highlight.js';
import { badge, card, figures, filter, follow, heading, list, problem } from './parts.js';
import { timeline, timelineKey } from './timeline.js';

const mostPast = 200;

const isLive = (query) => query.state === 'running' || query.state === 'queued';

const killButton = (query, failures) => isLive(query) && h('button', {
  class: 'danger kill',
  click: () => call('DELETE', `queries/${query.id}`).then(() => put(failures), (error) => put(failures, problem(error))),
}, 'Kill');

function listPage(signal) {
  const body = h('div', { class: 'stack' }), failures = h('div', { class: 'stack' }), box = filter('Filter by SQL, user or state', draw);
  let all = [];
  const columns = [
    ['State', (q) => badge(q.state)],
    ['Statement', (q) => h('a', { class: 'mono', href: `#/queries?id=${q.id}` }, q.sql.slice(0, 300) || '(empty)'), 'fills'],
    ['User', (q) => q.user],
    ['Master', (q) => q.master],
    ['Began', (q) => time(q.began)],
    ['Time', (q) => seconds(q.seconds), 'number'],
  ];
  function draw() {
    const shown = all.filter((q) => box.matches(q.sql, q.user, q.state)).reverse(), past = shown.filter((q) => !isLive(q));
    refresh(body,
      card('Running', list(shown.filter(isLive), [...columns, ['', (q) => killButton(q, failures)]], 'Nothing is running.')),
      card(['Past', past.length > mostPast && h('span', { class: 'muted' }, `the latest ${mostPast} of ${count(past.length)}`)],
        list(past.slice(0, mostPast), [...columns, ['Rows', (q) => count(q.rows_returned), 'number']], 'There are none.')));
  }
  return [heading('Queries', box), failures, follow(signal, 1.5, () => view('queries'), (queries) => {
    all = queries;
    draw();
  }), body];
}

function queryPage(id, signal) {
  const body = h('div', { class: 'stack' }), failures = h('div', { class: 'stack' });
  async function load() {
    // The statement is asked for first, so that if it has ended its stages have too.
    const query = (await view('queries')).find((q) => q.id === id);
    const [stages, segments] = await Promise.all([view('stages', { id }), view('segments', { id })]);
    return query && { query, stages, segments };
  }
  return [failures, follow(signal, 1, load, ({ query, stages, segments }) => {
    refresh(body,
      heading([`Query ${id} `, badge(query.state)], h('span', { class: 'muted' }, `${query.user} on ${query.master}, ${time(query.began)}`),
        h('button', { click: () => openInEditor(query.sql) }, 'Edit'), killButton(query, failures)),
      h('section', { class: 'card' }, h('pre', {}, highlight(query.sql)), query.error && problem({ message: query.error })),
      figures(['Time', seconds(query.seconds)], ['Rows scanned', isLive(query) ? '…' : count(query.rows_scanned)], ['Rows returned', isLive(query) ? '…' : count(query.rows_returned)],
        ['Shuffled', bytes(sum(stages, 'bytes_shuffled'))], ['Spilled', bytes(sum(stages, 'bytes_spilled'))]),
      card('Stages', stages.length ? stageGraph(stages) : h('p', { class: 'muted' }, 'It has run no stage.')),
      segments.length > 0 && card(['Segments by slave', timelineKey(segments)], timeline(segments),
        segments.cut && h('p', { class: 'notice' }, `Only the first ${count(segments.length)} are shown.`)));
    return isLive(query);
  }), body];
}

export const queriesPage = ({ id }, signal) => (id ? queryPage(id, signal) : listPage(signal));
