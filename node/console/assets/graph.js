import { h, put, svg } from './dom.js';
import { bytes, plural, seconds } from './format.js';
import { badge, track } from './parts.js';

/** stageClass gives a stage the same colour everywhere. */
export const stageClass = (stage) => `stage-${(stage - 1) % 6}`;

const inputsOf = (stage) => (stage.inputs ? stage.inputs.split(',') : []);

const stageBox = (s) => h('div', { class: `stage ${stageClass(s.stage)}` },
  h('div', { class: 'row' }, h('h2', { class: 'grow' }, `Stage ${s.stage}`), badge(s.state)),
  h('pre', {}, s.operators.split('\n').map((line) => h('span', {}, line.trim()))),
  track(s.state === 'finished' ? 1 : s.segments_done / s.segments),
  s.state !== 'waiting' && [
    h('p', {}, `${s.segments_done} of ${plural(s.segments, 'segment')} in ${seconds(s.seconds)}`),
    h('p', {}, `${plural(s.rows_out, 'row')}, ${bytes(s.bytes_out)}`, s.bytes_spilled > 0 && `; ${bytes(s.bytes_spilled)} spilled`),
  ]);

/** columnsOf puts each stage just left of the first that reads it. A recursive query's edges back are ignored. */
function columnsOf(stages) {
  const depths = new Map(), columns = [];
  for (const s of stages.toReversed()) {
    const depth = depths.get(s.stage) ?? 0;
    (columns[depth] ??= []).unshift(s);
    for (const input of inputsOf(s)) depths.set(input, Math.max(depths.get(input) ?? 0, depth + 1));
  }
  return columns.reverse();
}

/** arrow ends at one of so many places on a box's side. One that skips a column goes over the top of it. */
function arrow(from, to, place, places) {
  const x1 = from.offsetLeft + from.offsetWidth, y1 = from.offsetTop + from.offsetHeight / 2;
  const x2 = to.offsetLeft - 2, y2 = to.offsetTop + (to.offsetHeight * (place + 1)) / (places + 1);
  const over = Math.abs(x2 - x1) > from.offsetWidth ? `C${x1 + 30},${y1} ${x1},7 ${x1 + 40},7 H${x2 - 40} C${x2},7` : `C${x1 + 24},${y1}`;
  return svg('path', { d: `M${x1},${y1} ${over} ${x2 - 28},${y2} ${x2},${y2} m-6,-4 l6,4 l-6,4` });
}

export function stageGraph(stages) {
  const boxes = new Map(stages.map((s) => [s.stage, stageBox(s)])), arrows = svg('svg', { 'aria-hidden': 'true' });
  // The arrows follow the boxes, once the browser has placed those.
  queueMicrotask(() => put(arrows, stages.map((s) => inputsOf(s).map((input) => boxes.get(input)).filter(Boolean)
    .sort((a, b) => a.offsetLeft - b.offsetLeft || a.offsetTop - b.offsetTop)
    .map((from, i, all) => arrow(from, boxes.get(s.stage), i, all.length)))));
  return h('div', { class: 'scroll' }, h('div', { class: 'graph' }, arrows, columnsOf(stages).map((column) => h('div', {}, column.map((s) => boxes.get(s.stage))))));
}
