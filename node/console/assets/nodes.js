import { view } from './api.js';
import { h, refresh } from './dom.js';
import { bytes, count, plural, sum } from './format.js';
import { badge, card, figures, follow, gauge, heading, list } from './parts.js';

const where = (n) => [n.site, n.rack, n.labels].filter(Boolean).join(' · ');
const heard = (n) => n.state !== 'dead';

const common = [
  ['Name', (n) => h('b', {}, n.name)],
  ['State', (n) => [badge(n.state), n.leader && badge('leader')]],
  ['Address', (n) => n.address, 'mono'],
  ['Place', where],
];

const slaveColumns = [
  ...common,
  ['Cores', (n) => heard(n) && n.cores, 'number'],
  ['Queries', (n) => heard(n) && n.queries, 'number'],
  ['Memory', (n) => heard(n) && gauge(n.memory_used / n.memory, `${bytes(n.memory_used)} of ${bytes(n.memory)}`)],
  ['Slices', (n) => count(n.slices), 'number'],
  ['Space', (n) => (heard(n) ? gauge(n.bytes / (Number(n.bytes) + Number(n.bytes_free)), `${bytes(n.bytes)}, ${bytes(n.bytes_free)} free`) : bytes(n.bytes))],
];

function alive(label, nodes) {
  const up = nodes.filter(heard).length;
  return [label, `${up} of ${nodes.length}`, up < nodes.length && 'bad'];
}

function replicaHealth(health, copies, slaves) {
  // No slave holds two copies of one slice.
  const wanted = Math.min(health[0]?.wanted ?? 0, slaves.length);
  const slices = (test) => sum(health.filter((row) => test(Number(row.good), row.damaged)), 'slices');
  const figure = (label, n, tone) => [label, count(n), n > 0 && tone];
  return [
    h('h2', {}, 'Replica health', wanted > 0 && h('span', { class: 'muted' }, ` · each slice should be on ${plural(wanted, 'slave')}`)),
    figures(
      figure('Slices with every copy', slices((good) => good > 0 && good >= wanted), 'good'),
      figure('Short of copies', slices((good) => good > 0 && good < wanted), 'warn'),
      figure('With a damaged copy', slices((_, damaged) => damaged), 'bad'),
      figure('With no good copy', slices((good) => good === 0), 'bad')),
    copies.length > 0 && card('Copies that cannot be read', list(copies, [
      ['Table', (c) => `${c.database_name}.${c.table_name}`], ['Slave', (c) => c.node], ['State', (c) => badge(c.state)], ['Copies', (c) => count(c.copies), 'number'],
    ])),
  ];
}

export function nodesPage(_, signal) {
  const body = h('div', { class: 'stack' }), load = () => Promise.all(['nodes', 'health', 'copies'].map((name) => view(name)));
  return [heading('Nodes'), follow(signal, 3, load, ([nodes, health, copies]) => {
    const [masters, slaves] = ['master', 'slave'].map((role) => nodes.filter((n) => n.role === role));
    refresh(body,
      figures(alive('Masters alive', masters), alive('Slaves alive', slaves), ['Cores', count(sum(slaves, 'cores'))], ['Stored, with copies', bytes(sum(slaves, 'bytes'))]),
      card('Slaves', list(slaves, slaveColumns, 'No slave has joined.')),
      card('Masters', list(masters, common, 'No master is known.')),
      replicaHealth(health, copies, slaves));
  }), body];
}
