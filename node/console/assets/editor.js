import { call, events, login } from './api.js';
import { h, put } from './dom.js';
import { seconds } from './format.js';
import { highlight } from './highlight.js';
import { outcomeCard } from './outcome.js';
import { badge, gauge, problem } from './parts.js';

const draftKey = 'draft';
// A long script shows only its latest outcomes.
const mostOutcomes = 50;

/** There is one editor a tab. It runs on while other pages are looked at. */
class Editor {
  /** The ID of its session, once it has one. */
  session = null;
  text = h('textarea', {
    id: 'sql', 'aria-label': 'SQL', placeholder: 'SELECT * FROM system.tables', spellcheck: 'false', autocapitalize: 'off', autocomplete: 'off',
    input: () => this.changed(),
    keydown: (event) => this.key(event),
  });
  colours = h('pre', { 'aria-hidden': 'true' });
  runButton = h('button', { id: 'run', class: 'primary', click: () => this.run() }, 'Run');
  stopButton = h('button', { id: 'stop', class: 'danger', hidden: true, click: () => this.stop() }, 'Cancel');
  status = h('span', { id: 'status', class: 'grow row muted' });
  place = h('span', { class: 'row muted' });
  outcomes = h('div', { id: 'outcomes', class: 'stack' });
  page = [
    h('section', { class: 'card' },
      h('div', { class: 'code' }, h('div', {}, this.colours, this.text)),
      h('div', { class: 'row tools' }, this.runButton, this.stopButton, this.status, this.place)),
    this.outcomes,
  ];

  constructor() {
    this.write(sessionStorage.getItem(draftKey) ?? '');
    this.setRunning(false);
  }

  write(sql) {
    this.text.value = sql;
    this.changed();
  }

  changed(fault) {
    const sql = this.text.value;
    put(this.colours, highlight(sql, fault), '\n');
    if (sql.length < 1e6 && !/identified|password/i.test(sql)) sessionStorage.setItem(draftKey, sql);
    else sessionStorage.removeItem(draftKey);
  }

  key(event) {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    this.run();
  }

  setRunning(running) {
    [this.runButton.disabled, this.stopButton.hidden, this.stopped] = [running, !running, false];
    put(this.status, !running && 'Ctrl-Enter runs the selection, or everything');
  }

  /** script is the selection, if any, after blanks that keep it in its place. */
  script() {
    const { value, selectionStart: from, selectionEnd: to } = this.text;
    return from === to ? value : value.slice(0, from).replace(/[^\n]/g, ' ') + value.slice(from, to);
  }

  async run() {
    if (this.runButton.disabled) return;
    const typed = this.text.value, sql = this.script(), began = performance.now();
    this.setRunning(true);
    this.changed();
    put(this.outcomes);
    this.progress = null;
    const clock = setInterval(() => this.tick((performance.now() - began) / 1000), 200);
    try {
      this.session ??= (await (await call('POST', 'editors')).json()).id;
      await this.listen(await call('POST', `editors/${this.session}/run`, { sql }), typed);
    } catch (error) {
      if (error.status === 404) this.forgetSession();
      if (error.status !== 401) this.outcomes.prepend(problem(error));
    } finally {
      clearInterval(clock);
      this.setRunning(false);
    }
  }

  async listen(response, typed) {
    try {
      for await (const { progress, outcome, done } of events(response)) {
        if (done) return;
        this.progress = progress;
        if (outcome) this.show(outcome, typed);
      }
    } catch (error) {
      if (!(error instanceof TypeError)) throw error; // that is how a broken connection is told
    }
    throw new Error('the connection to the master was lost; a change that was running may or may not have been made');
  }

  tick(elapsed) {
    const p = this.progress;
    put(this.status, `Running for ${seconds(Math.round(elapsed * 10) / 10)}`, p && gauge(p.Done / p.Segments, `stage ${p.Stage} of ${p.Stages}, ${p.Done}/${p.Segments} segments`));
    if (this.stopped) this.stop(); // the first may have overtaken the script
  }

  show(outcome, typed) {
    if (this.outcomes.children.length === mostOutcomes) this.outcomes.firstChild.remove();
    this.outcomes[outcome.failure ? 'prepend' : 'append'](outcomeCard(outcome)); // a failure must not hide below results
    if (outcome.database) put(this.place, outcome.inTransaction && badge('in a transaction'), h('span', {}, `in ${outcome.database}`));
    if (!outcome.failure || this.text.value !== typed) return;
    this.changed(outcome.failure);
    this.text.focus();
    if (this.text.selectionStart === this.text.selectionEnd) this.text.setSelectionRange(outcome.failure.from, outcome.failure.from);
    this.colours.querySelector('mark')?.scrollIntoView({ block: 'nearest' });
  }

  stop() {
    this.stopped = true;
    call('POST', `editors/${this.session}/stop`).catch(() => {}); // the script's own answer tells of any trouble
  }

  forgetSession() {
    this.session = null;
    put(this.place);
  }

  close() {
    if (this.session !== null) call('DELETE', `editors/${this.session}`, undefined, { keepalive: true }).catch(() => {}); // it ends with the login at the latest
  }
}

let editor;

addEventListener('pagehide', () => editor?.close());
login.addEventListener('ended', () => editor && put(editor.outcomes));

/** forgetEditor leaves nothing for the next user of the tab. */
export function forgetEditor() {
  editor = undefined;
  sessionStorage.removeItem(draftKey);
}

/** openInEditor adds a statement below the draft, and selects it. SQL never comes from the address, which another site could write. */
export function openInEditor(sql) {
  editor ??= new Editor();
  const draft = editor.text.value.trimEnd(), before = draft && `${draft}${draft.endsWith(';') ? '' : '\n;'}\n\n`;
  editor.write(before + sql);
  editor.text.setSelectionRange(before.length, editor.text.value.length);
  location.hash = '#/sql';
}

export function editorPage() {
  editor ??= new Editor();
  queueMicrotask(() => editor.text.focus());
  return editor.page;
}
