import { view } from './api.js';
import { h, refresh } from './dom.js';
import { time } from './format.js';
import { card, filter, follow, heading, list } from './parts.js';

const signature = ['Function', (f) => f.signature, 'mono wraps'];

export function functionsPage(_, signal) {
  const body = h('div', { class: 'stack' }), box = filter('Filter by name or purpose', draw);
  let added = [], builtins = [];
  function draw() {
    const matching = (all) => all.filter((f) => box.matches(f.name, f.aliases, f.summary));
    refresh(body,
      card('Go functions', list(matching(added), [
        signature, ['Kind', (f) => f.kind], ['Does', (f) => f.summary, 'wraps'], ['Owner', (f) => f.owner], ['Version', (f) => f.version, 'number'], ['Added', (f) => time(f.added)],
      ], added.length ? 'None matches.' : 'There are none yet. sphere udf add takes them from a Go file.')),
      h('div', { class: 'stack builtins' }, [...Map.groupBy(matching(builtins), (f) => f.family)].map(([family, members]) => card(family, list(members, [
        signature, ['Does', (f) => [f.summary, f.aliases && h('span', { class: 'muted' }, ` Also ${f.aliases}.`)], 'wraps'],
      ])))));
  }
  return [heading('Functions', box), follow(signal, 15, () => Promise.all([view('functions'), view('builtins')]), (both) => {
    [added, builtins] = both;
    draw();
  }), body];
}
