// Checks the imports of src/ against the table of rooms in docs/architecture.md.
// Usage: node scripts/check-imports.js [project folder]
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';

const root = process.argv[2] ?? join(import.meta.dirname, '..');
const architecture = readFileSync(join(root, 'docs/architecture.md'), 'utf8');
const rooms = [...architecture.matchAll(/^\| `(\w+)\/` +\|/gm)].map(([, room]) => room);

const SOCKET_MODULE = /^(node:)?(net|dgram|tls|https?|http2)$/;
const ROOMS_WITHOUT_SOCKETS = ['core', 'protocols', 'control'];
const IMPORT = /(?:\bfrom\s+|\bimport\s*\(?\s*|\brequire\s*\(\s*)['"]([^'"\n]+)['"]/g;

const roomOf = (file) => (file.includes('/') ? file.split('/')[0] : undefined);

function objection(file, specifier) {
  const room = roomOf(file);
  if (/^node-av(\/|$)/.test(specifier) && room !== 'media') return 'only media/ may import node-av';
  if (SOCKET_MODULE.test(specifier) && ROOMS_WITHOUT_SOCKETS.includes(room)) {
    return `${room}/ may not use sockets`;
  }
  if (!specifier.startsWith('.') || room === undefined) return undefined;
  const target = roomOf(posix.join(posix.dirname(file), specifier));
  const allowed = rooms.slice(0, rooms.indexOf(room) + 1);
  return allowed.includes(target) ? undefined : `${room}/ may import only from ${allowed.join(', ')}`;
}

function problemsIn(file) {
  const room = roomOf(file);
  if (room && !rooms.includes(room)) return [`src/${file}: ${room}/ is not in docs/architecture.md`];
  return [...readFileSync(join(root, 'src', file), 'utf8').matchAll(IMPORT)].flatMap(([, specifier]) => {
    const reason = objection(file, specifier);
    return reason ? [`src/${file} imports ${specifier}: ${reason}`] : [];
  });
}

const problems = readdirSync(join(root, 'src'), { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => problemsIn(file.replaceAll(sep, '/')));
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
