// The token is kept where only this origin's pages can read it, so that all its tabs share a login.
const tokenKey = 'token';

/** A call that finds the login gone tells this, with an "ended" event. */
export const login = new EventTarget();

export const mayBeLoggedIn = () => localStorage.getItem(tokenKey) !== null;

export async function call(method, path, body, options = {}) {
  const token = localStorage.getItem(tokenKey);
  const response = await fetch(`api/${path}`, {
    method,
    headers: { 'X-Sphere-Token': token ?? 'none', 'Content-Type': 'application/json' },
    body: body && JSON.stringify(body),
    ...options,
  }).catch(() => {
    throw new Error('the master does not answer');
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: `the master answered with status ${response.status}` }));
  if (response.status === 401 && path !== 'login' && token === localStorage.getItem(tokenKey)) {
    localStorage.removeItem(tokenKey);
    login.dispatchEvent(new CustomEvent('ended', { detail: error }));
  }
  throw Object.assign(new Error(error), { status: response.status });
}

export async function logIn(user, password) {
  const identity = await (await call('POST', 'login', { user, password })).json();
  localStorage.setItem(tokenKey, identity.token);
  return identity;
}

export async function logOut() {
  try {
    await call('DELETE', 'login');
  } finally {
    localStorage.removeItem(tokenKey);
  }
}

/** view returns rows as objects. The array's cut is set if there were more. */
export async function view(name, given = {}) {
  const { columns, rows, cut } = await (await call('GET', `views/${name}?${new URLSearchParams(given)}`)).json();
  const read = (column, value) => (column.type === 'boolean' && value !== null ? value === 'true' : value);
  return Object.assign(rows.map((row) => Object.fromEntries(columns.map((column, i) => [column.name, read(column, row[i])]))), { cut });
}

/** events yields each line of an answer as it comes. */
export async function* events(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let held = '', piece; !(piece = await reader.read()).done;) {
    const lines = piece.value.split('\n');
    lines[0] = held + lines[0];
    held = lines.pop();
    for (const line of lines) yield JSON.parse(line);
  }
}
