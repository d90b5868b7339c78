import { sized, svg } from './dom.js';
import { instant, rate, ticks, time } from './format.js';

const height = 260, top = 16, bottom = height - 30, left = 76, right = 24;

function tone(run) {
  if (!run.valid) return 'bad';
  return run.slow ? 'warn' : 'busy';
}

function draw(runs, width) {
  const speed = (run) => (run.valid ? Number(run.bytes_per_second) : 0), when = (run) => instant(run.began).getTime();
  const levels = ticks(Math.max(...runs.map(speed)) || 1e6, 4), first = Math.min(...runs.map(when)), span = Math.max(...runs.map(when)) - first;
  const x = (t) => left + 10 + (width - left - right - 20) * (span ? (t - first) / span : 0.5);
  const y = (value) => bottom - ((bottom - top) * value) / levels.at(-1);
  const valid = runs.filter((run) => run.valid).sort((a, b) => when(a) - when(b)), points = valid.map((run) => `${x(when(run))},${y(speed(run))}`).join(' ');
  const labels = span ? [[0, 'start'], ...(width > 700 ? [[0.5, 'middle']] : []), [1, 'end']] : [[0, 'middle']];
  return svg('svg', { class: 'chart history', width, height, role: 'img', 'aria-label': 'The speed of each sort' },
    levels.map((level) => [
      svg('line', { class: 'grid', x1: left, x2: width - right, y1: y(level), y2: y(level) }),
      svg('text', { x: left - 8, y: y(level) + 4, 'text-anchor': 'end' }, level ? rate(level) : '0'),
    ]),
    labels.map(([share, anchor]) => svg('text', { x: x(first + share * span), y: height - 10, 'text-anchor': anchor }, time(new Date(first + share * span)))),
    valid.length > 1 && [
      svg('polygon', { class: 'area busy', points: `${x(when(valid[0]))},${bottom} ${points} ${x(when(valid.at(-1)))},${bottom}` }),
      svg('polyline', { class: 'trend busy', points }),
    ],
    runs.map((run) => svg('circle', { class: `mark ${tone(run)}`, cx: x(when(run)), cy: y(speed(run)), r: runs.length > 100 && tone(run) === 'busy' ? 2 : 4.5 },
      svg('title', {}, `Run ${run.id}, ${time(run.began)}\n${run.valid ? rate(run.bytes_per_second) : run.failure ?? 'failed'}`))));
}

/** trend charts the speed of runs that have ended. A failed one lies on the axis. */
export const trend = (runs) => sized((width) => draw(runs, width));
