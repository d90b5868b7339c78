import { h, sized, svg } from './dom.js';
import { plural, seconds, ticks } from './format.js';
import { stageClass } from './graph.js';

const laneHeight = 14, gap = 12, axisHeight = 24, right = 28;

const endOf = (a) => Number(a.began_seconds) + Number(a.seconds);

/** lanesOf spreads a slave's attempts so that none overlap. */
function lanesOf(attempts) {
  const lanes = [];
  for (const a of attempts.toSorted((x, y) => x.began_seconds - y.began_seconds)) {
    const free = lanes.find((lane) => endOf(lane.at(-1)) <= Number(a.began_seconds));
    if (free) free.push(a);
    else lanes.push([a]);
  }
  return lanes;
}

const describe = (a) => `Stage ${a.stage}, segment ${a.segment}, attempt ${a.attempt}: ${a.state}\n${plural(a.rows_out, 'row')} in ${seconds(a.seconds)}`;

function draw(segments, width) {
  const slaves = [...Map.groupBy(segments, (a) => a.slave)].sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }));
  const left = Math.min(28 + 7 * Math.max(...slaves.map(([name]) => name.length)), width / 3);
  const last = segments.reduce((most, a) => Math.max(most, endOf(a)), 1e-4);
  const x = (s) => left + ((width - left - right) * s) / last, drawn = [];
  let y = gap;
  for (const [name, attempts] of slaves) {
    const lanes = lanesOf(attempts);
    drawn.push(svg('text', { x: 14, y: y + (lanes.length * laneHeight) / 2 + 3 }, name));
    for (const lane of lanes) {
      drawn.push(lane.map((a) => svg('rect', {
        class: `mark ${a.state} ${a.state === 'failed' ? 'bad' : stageClass(a.stage)}`,
        x: x(a.began_seconds), y, width: Math.max(x(a.seconds) - left - 1, 1.5), height: laneHeight - 2, rx: 2,
      }, svg('title', {}, describe(a)))));
      y += laneHeight;
    }
    y += gap;
  }
  const axis = ticks(last, Math.max(width / 130, 2)).filter((s) => s <= last).map((s) => [
    svg('line', { class: 'grid', x1: x(s), x2: x(s), y1: gap / 2, y2: y - gap / 2 }),
    svg('text', { x: x(s), y: y + 10, 'text-anchor': 'middle' }, s ? seconds(s) : '0'),
  ]);
  return svg('svg', { class: 'chart timeline', width, height: y + axisHeight, role: 'img', 'aria-label': 'When each slave ran each segment' }, axis, drawn);
}

export const timeline = (segments) => sized((width) => draw(segments, width));

export const timelineKey = (segments) => [
  [...new Set(segments.map((a) => a.stage))].sort((a, b) => a - b).slice(0, 12).map((stage) => h('span', { class: `key ${stageClass(stage)}` }, `stage ${stage}`)),
  segments.some((a) => a.state === 'failed') && h('span', { class: 'key bad' }, 'failed'),
];
