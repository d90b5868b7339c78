// Values arrive as text, and null for NULL, which these spell as nothing.

const unlessNull = (spell) => (value) => (value == null ? '' : spell(value));
const brief = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

export const count = unlessNull((n) => BigInt(n).toLocaleString('en'));

export const plural = (n, thing) => `${count(n)} ${thing}${Number(n) === 1 ? '' : 's'}`;

export const bytes = unlessNull((value) => {
  const units = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];
  let n = Number(value), power = 0;
  for (; n >= 999.5 && power < units.length - 1; power++) n /= 1000;
  return `${brief.format(n)} ${units[power]}`;
});

export const rate = unlessNull((n) => `${bytes(n)}/s`);

export const seconds = unlessNull((value) => {
  const s = Number(value);
  if (s < 0.9995) return `${brief.format(Math.round(s * 1e5) / 100)} ms`;
  if (s < 100) return `${brief.format(s)} s`;
  return s < 6000 ? `${brief.format(s / 60)} min` : `${brief.format(s / 3600)} h`;
});

/** The engine's times are in UTC. */
export const instant = (text) => new Date(`${text.replace(' ', 'T').slice(0, 23)}Z`);

/** time is in the browser's zone, with no date if it is today. */
export const time = unlessNull((value) => {
  const when = value instanceof Date ? value : instant(value);
  const today = when.toDateString() === new Date().toDateString();
  return when.toLocaleString(undefined, { dateStyle: today ? undefined : 'medium', timeStyle: 'medium' });
});

/** visible escapes the characters that would be invisible, or reorder their neighbours. */
export const visible = (text) => text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (c) => (
  { '\n': '\\n', '\r': '\\r', '\t': '\\t' }[c] ?? `\\u${c.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`));

export const quote = (name) => `\`${name.replaceAll('`', '``')}\``;

export const sum = (rows, column) => rows.reduce((total, row) => total + Number(row[column]), 0);

/** ticks are about so many round numbers, from 0 to the first that is not under most. */
export function ticks(most, about) {
  const rough = (most || 1) / about, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((times) => times * power >= rough);
  return Array.from({ length: Math.ceil((most || 1) / step) + 1 }, (_, i) => i * step);
}
