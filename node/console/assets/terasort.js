import { view } from './api.js';
import { h, put, refresh } from './dom.js';
import { bytes, plural, rate, seconds, time } from './format.js';
import { badge, card, figures, follow, heading, list } from './parts.js';
import { trend } from './trend.js';

const mostListed = 100;

const recordsOf = (r) => [bytes(r.bytes), r.ascii && 'ASCII', r.skew && 'skewed'].filter(Boolean).join(', ');

// Only runs of one kind can be compared.
const kindOf = (run) => `${recordsOf(run)} on ${plural(run.slaves, 'slave')}`;

const runColumns = [
  ['Run', (r) => r.id, 'number'],
  ['Began', (r) => time(r.began)],
  ['Outcome', (r) => [badge(r.valid ? 'valid' : r.state), r.slow && badge('slow')]],
  ['Records', recordsOf],
  ['Slaves', (r) => r.slaves, 'number'],
  ['Speed', (r) => rate(r.bytes_per_second), 'number'],
  ['Sort', (r) => h('span', { title: `By stage: ${JSON.parse(r.stage_seconds ?? '[]').map(seconds).join(', ')}` }, seconds(r.sort_seconds)), 'number'],
  ['Shuffled', (r) => bytes(r.bytes_shuffled), 'number'],
  ['Spilled', (r) => bytes(r.bytes_spilled), 'number'],
  ['Schedule', (r) => r.schedule ?? 'by hand'],
  ['Version', (r) => h('span', { title: r.version }, r.version), 'fills'],
];

const scheduleColumns = [
  ['Schedule', (s) => s.id], ['When', (s) => s.cron, 'mono'], ['Records', recordsOf], ['Owner', (s) => s.owner], ['Next', (s) => time(s.next_due)],
];

function chart(runs) {
  const speeds = runs.filter((r) => r.valid).map((r) => Number(r.bytes_per_second)).sort((a, b) => a - b), latest = runs.at(-1);
  const median = (speeds[speeds.length >> 1] + speeds[(speeds.length - 1) >> 1]) / 2, failed = runs.length - speeds.length;
  const key = [['busy', 'valid'], ['warn', 'slow'], ['bad', 'failed']].map(([tone, label]) => h('span', { class: `key ${tone}` }, label));
  return [
    figures(latest.valid ? ['Latest', rate(latest.bytes_per_second), latest.slow && 'warn'] : ['Latest', 'failed', 'bad'],
      ['Median', speeds.length ? rate(median) : 'none'], ['Best', rate(speeds.at(-1)) || 'none'], ['Failed', `${failed} of ${runs.length}`, failed > 0 && 'bad']),
    card(['Sorting speed', key], trend(runs)),
  ];
}

export function terasortPage(_, signal) {
  const body = h('div', { class: 'stack' });
  let runs = [], schedules = [], kinds = [], chosen;
  const choice = h('select', {
    'aria-label': 'The runs to chart',
    hidden: true,
    change: () => {
      chosen = choice.value;
      draw();
    },
  });
  function draw() {
    const ended = runs.filter((r) => r.state !== 'running'), found = [...new Set(ended.map(kindOf).reverse())];
    if (found.join() !== kinds.join()) put(choice, (kinds = found).map((kind) => h('option', {}, kind)));
    [choice.value, choice.hidden] = [kinds.includes(chosen) ? chosen : kinds[0], !kinds.length];
    const listed = runs.slice(-mostListed).reverse(), failures = listed.some((r) => r.failure) ? [['Failure', (r) => r.failure, 'wraps bad']] : [];
    refresh(body,
      kinds.length > 0 && chart(ended.filter((r) => kindOf(r) === choice.value)),
      card('Schedules', list(schedules, scheduleColumns, "There are none. Add one with: sphere terasort schedule '30 2 * * *' --size 10GB")),
      card('Runs', list(listed, [...runColumns, ...failures], 'There are none. Make one with: sphere terasort --size 1GB')));
  }
  return [heading('Terasort', choice), follow(signal, 3, () => Promise.all([view('runs'), view('schedules')]), (both) => {
    [runs, schedules] = both;
    draw();
  }), body];
}
