import { call, logIn, logOut, login, mayBeLoggedIn } from './api.js';
import { h, put } from './dom.js';
import { editorPage, forgetEditor } from './editor.js';
import { functionsPage } from './functions.js';
import { nodesPage } from './nodes.js';
import { queriesPage } from './queries.js';
import { tablesPage } from './tables.js';
import { terasortPage } from './terasort.js';

// A page is made from the address's parameters, and a signal that tells when it has been left.
const pages = new Map([
  ['sql', ['SQL', editorPage]],
  ['queries', ['Queries', queriesPage]],
  ['nodes', ['Nodes', nodesPage]],
  ['tables', ['Tables', tablesPage]],
  ['functions', ['Functions', functionsPage]],
  ['terasort', ['Terasort', terasortPage]],
]);

const $ = (id) => document.getElementById(id);
const form = $('login');
let visit = new AbortController(), lastUser;

function route() {
  visit.abort();
  if ($('bar').hidden) return;
  visit = new AbortController();
  const [path, query] = location.hash.slice('#/'.length).split('?');
  const name = pages.has(path) ? path : 'sql', [title, page] = pages.get(name);
  document.title = `${title} · SphereQL`;
  put($('pages'), [...pages].map(([key, [label]]) => h('a', { href: `#/${key}`, 'aria-current': key === name && 'page' }, label)));
  put($('page'), h('div', { class: 'stack' }, page(Object.fromEntries(new URLSearchParams(query)), visit.signal)));
}

function enter({ user, master }) {
  if (lastUser !== undefined && user !== lastUser) forgetEditor();
  lastUser = user;
  put($('who'), `${user} on ${master}`);
  [$('bar').hidden, form.hidden, form.elements.password.value] = [false, true, ''];
  route();
}

function askForLogin(why) {
  [$('bar').hidden, form.hidden, $('refusal').hidden] = [true, false, !why];
  visit.abort();
  put($('page'));
  put($('refusal'), why);
  form.elements.password.focus();
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  logIn(form.elements.user.value, form.elements.password.value).then(enter, (error) => askForLogin(error.message));
});
$('logout').addEventListener('click', async () => {
  const failure = await logOut().catch((error) => error.status !== 401 && error.message);
  forgetEditor();
  askForLogin(failure);
});
login.addEventListener('ended', (event) => askForLogin(event.detail));
addEventListener('hashchange', route);
// Another tab has logged in or out.
addEventListener('storage', (event) => event.storageArea === localStorage && start());

function start() {
  if (!mayBeLoggedIn()) askForLogin();
  else call('GET', 'login').then((response) => response.json()).then(enter, (error) => askForLogin(error.status !== 401 && error.message));
}

start();
