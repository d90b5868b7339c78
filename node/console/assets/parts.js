// What the pages are built of.
import { h, put } from './dom.js';

const tones = {
  finished: 'good', alive: 'good', valid: 'good', running: 'busy', leader: 'busy',
  queued: 'warn', draining: 'warn', stopping: 'warn', full: 'warn', slow: 'warn', away: 'warn',
  failed: 'bad', dead: 'bad', damaged: 'bad',
};

export const badge = (state) => h('span', { class: `badge ${tones[state] ?? 'muted'}` }, state);

export const problem = (error) => h('pre', { class: 'problem', role: 'alert' }, error.message);

export const card = (title, ...body) => h('section', { class: 'card' },
  h('header', { class: 'row' }, [title].flat().map((part, i) => (i ? part : h('h2', { class: 'grow' }, part)))), body);

/** Each figure is a label, a value and perhaps a tone. */
export const figures = (...all) => h('div', { class: 'figures' },
  all.map(([label, value, tone]) => h('div', { class: 'card' }, h('span', { class: 'muted' }, label), h('b', { class: tone }, value))));

export function track(share) {
  const filled = h('i');
  filled.style.width = `${100 * Math.min(share || 0, 1)}%`;
  return h('span', { class: 'track' }, filled);
}

export const gauge = (share, label) => h('span', { class: `gauge ${share > 0.9 ? 'bad' : 'busy'}` }, h('span', { class: 'muted' }, label), track(share));

/** Each column is a heading, a function from a row to its cell, and perhaps a class. */
export function list(rows, columns, ifEmpty, isChosen = () => false) {
  if (!rows.length) return h('p', { class: 'muted' }, ifEmpty);
  return h('div', { class: 'scroll' }, h('table', {},
    h('thead', {}, h('tr', {}, columns.map(([heading, , kind]) => h('th', { class: kind === 'number' && kind }, heading)))),
    h('tbody', {}, rows.map((row) => h('tr', { class: isChosen(row) && 'chosen' }, columns.map(([, cell, kind]) => h('td', { class: kind }, cell(row))))))));
}

/** filter is a box to type in. Its matches tells whether any of some texts has what was typed. */
export function filter(label, changed) {
  const box = h('input', { type: 'search', placeholder: label, 'aria-label': label, input: changed });
  box.matches = (...texts) => texts.some((text) => text?.toLowerCase().includes(box.value.trim().toLowerCase()));
  return box;
}

export const heading = (title, ...beside) => h('div', { class: 'row' }, h('h1', { class: 'grow' }, title), beside);

/**
 * follow loads, and draws what has changed, every so many seconds until the signal or until draw returns false.
 * It returns the place in which it shows failures.
 */
export function follow(signal, every, load, draw) {
  const failures = h('div', { class: 'stack' });
  let drawn, pressed = false;
  // A button that is replaced while it is held down is never clicked.
  addEventListener('pointerdown', () => { pressed = true; }, { signal });
  for (const name of ['pointerup', 'pointercancel', 'contextmenu']) addEventListener(name, () => { pressed = false; }, { signal });
  (async () => {
    for (let first = true; !signal.aborted; first = false) {
      try {
        const data = first || !document.hidden ? await load() : undefined, text = JSON.stringify(data);
        if (data && !pressed && !signal.aborted) {
          put(failures);
          if (text !== drawn && draw(data) === false) return;
          drawn = text;
        }
      } catch (error) {
        put(failures, problem(error));
      }
      await new Promise((resolve) => { setTimeout(resolve, 1000 * every); });
    }
  })();
  return failures;
}
