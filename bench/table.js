const HEADINGS = ['Job', 'Measure', 'Millrace', 'Peer', 'Ratio', 'Goal'];

const figure = (value, unit) => `${Number(value.toPrecision(value < 1000 ? 3 : 4))} ${unit}`;

function cellsOf({ job, measure, unit, millrace, peer, peerName = 'GStreamer', atMost }) {
  const isAlone = peer === undefined;
  const ratio = millrace / peer;
  const isMet = (isAlone ? millrace : Number(ratio.toFixed(2))) <= atMost;
  const limit = () => (isAlone ? figure(atMost, unit) : atMost.toFixed(2));
  return [
    job,
    measure,
    figure(millrace, unit),
    isAlone ? '' : `${figure(peer, unit)} (${peerName})`,
    isAlone ? '' : ratio.toFixed(2),
    atMost === undefined ? '' : `at most ${limit()}: ${isMet ? 'met' : 'missed'}`,
  ];
}

/**
 * A row is `{ measure, unit, millrace, peer?, peerName?, atMost? }`. `atMost` is the goal for the ratio of
 * `millrace` to `peer`, or without a peer for `millrace` itself.
 */
export function markdownTable(rows) {
  const lines = [HEADINGS, ...rows.map(cellsOf)];
  const widths = HEADINGS.map((_, column) => Math.max(...lines.map((cells) => cells[column].length)));
  const rule = widths.map((width) => '-'.repeat(width));
  return lines
    .toSpliced(1, 0, rule)
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}

/** Given both sides' figures, returns a function that makes the row of one of them. */
export const rowMaker = (ours, peer) => (key, measure, unit, atMost) => ({
  measure,
  unit,
  millrace: ours[key],
  peer: peer[key],
  atMost,
});
