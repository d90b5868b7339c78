import { h } from './dom.js';

const keywords = new Set(`all alter analyze and as asc begin between by case commit create cross database default delete desc describe
  distinct drop else end except exists explain false filter from full grant group having if ilike in inner insert intersect interval into
  is join kill lateral left like limit not null nulls offset on or order outer over partition recursive revoke right rollback select set
  show summarize table then true truncate union update use using values view when where window with`.split(/\s+/));

const pieces = new RegExp([
  /(?<comment>--(?=\s|$).*|#.*|\/\*[^]*?(?:\*\/|$))/,
  /(?<string>'(?:[^'\\]|\\[^])*'?|"(?:[^"\\]|\\[^])*"?|\$\$[^]*?(?:\$\$|$))/,
  /`[^`]*`?/,
  /(?<number>\d+\.?\d*(?:e[+-]?\d+)?\b)/,
  /(?<word>[\w$\u0080-\uffff]+)/,
].map((part) => part.source).join('|'), 'gi');

// Typing stays quick after a long paste.
const mostColoured = 30000;

/** highlight returns SQL as coloured nodes. What lies from one offset to another is marked. */
export function highlight(sql, { from, to } = {}) {
  if (from < to) return [highlight(sql.slice(0, from)), h('mark', {}, highlight(sql.slice(from, to))), highlight(sql.slice(to))];
  if (sql.length > mostColoured) return sql;
  const nodes = [];
  let at = 0;
  for (const { 0: text, index, groups } of sql.matchAll(pieces)) {
    let kind = ['comment', 'string', 'number'].find((name) => groups[name]);
    if (groups.word && keywords.has(text.toLowerCase())) kind = 'keyword';
    else if (groups.word && sql[index + text.length] === '(') kind = 'call';
    if (!kind) continue;
    nodes.push(sql.slice(at, index), h('span', { class: `sql-${kind}` }, text));
    at = index + text.length;
  }
  return [nodes, sql.slice(at)];
}
