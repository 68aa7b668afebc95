// An input is a list of buffers: datagrams, or the pieces in which a stream or a text arrives.

const LARGEST_PIECE = 65_000;
const EDGE_BYTES = [0, 1, 0x7f, 0x80, 0xfe, 0xff, ...Buffer.from('\r\n "\'\\%{}[]()<>,;:=!./-$')];
const EDGE_TEXTS = [
  '-1',
  '0',
  '65536',
  '4294967296',
  '1e999',
  '9'.repeat(40),
  'NaN',
  '__proto__',
  'constructor',
  '\r\n\r\n',
  '\0\0\x01',
  'é',
];

/** Gives whole numbers below a limit, the same ones for the same seed. */
export function randomFrom(seed) {
  let state = seed >>> 0;
  return (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

export function mutate(input, corpus, random) {
  const pick = (list) => list[random(list.length)];
  const pieces = [...input];
  for (let edits = 1 + random(4); edits > 0; edits--) {
    const index = random(pieces.length);
    const piece = pieces[index];
    // Headers lead, so half of the edits fall near the start.
    const from = random(random(2) ? piece.length + 1 : Math.min(24, piece.length + 1));
    const to = Math.min(piece.length, from + 1 + random(16));
    const put = (bytes, end = from) => {
      pieces[index] = Buffer.concat([
        piece.subarray(0, from),
        Buffer.from(bytes),
        piece.subarray(end),
      ]).subarray(0, LARGEST_PIECE);
    };
    const other = pick(pick(corpus));
    pick([
      () => put([piece[from] ^ (1 << random(8))], from + 1),
      () => put([random(256)], from + 1),
      () => put([pick(EDGE_BYTES)], from + random(2)),
      () => put(Buffer.alloc(4, pick([0, 0xff])), from + 4),
      () => put(pick(EDGE_TEXTS), pick([from, to])),
      () => put([], pick([to, to, piece.length])),
      () => put(other.subarray(random(other.length)).subarray(0, 1 + random(60))),
      () =>
        from < to &&
        put(Buffer.alloc((to - from) * (random(50) ? 2 + random(8) : 4000), piece.subarray(from, to))),
      () => pieces.splice(index, 1, piece.subarray(0, from), piece.subarray(from)),
      () => pieces.splice(random(pieces.length), 0, pick([piece, other])),
      () => pieces.length > 1 && pieces.splice(index, 1),
    ])();
  }
  return pieces;
}
