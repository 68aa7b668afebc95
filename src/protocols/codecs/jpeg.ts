import { STANDARD_HUFFMAN_TABLES } from './jpeg-tables.js';

/** All that differs between the headers of baseline colour JPEGs with the standard Huffman tables. */
export interface JpegLayout {
  readonly width: number;
  readonly height: number;
  readonly sampling: '4:2:0' | '4:2:2';
  /** The tables for luma and for chroma, 64 bytes each. */
  readonly quantizers: Buffer;
  /** In blocks of pixels, or 0 for no restart markers. */
  readonly restartInterval: number;
}

export const QUANTIZER_SIZE = 64;
export const END_OF_IMAGE = Buffer.of(0xff, 0xd9);
const START_OF_IMAGE = Buffer.of(0xff, 0xd8);
const Marker = { baseline: 0xc0, huffman: 0xc4, scan: 0xda, quantizers: 0xdb, restarts: 0xdd } as const;
const SAMPLING_FACTORS = { '4:2:0': 0x22, '4:2:2': 0x21 } as const;
/** Three components, the first with the luma Huffman tables and the others with those for chroma. */
const SCAN_HEADER = Buffer.of(3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0);

function segment(marker: number, ...parts: readonly Buffer[]): Buffer {
  const whole = Buffer.concat([Buffer.of(0xff, marker, 0, 0), ...parts]);
  whole.writeUInt16BE(whole.length - 2, 2);
  return whole;
}

/** All that comes before a picture's entropy-coded data. */
export function buildJpegHeaders({
  width,
  height,
  sampling,
  quantizers,
  restartInterval,
}: JpegLayout): Buffer {
  const [luma, chroma] = [quantizers.subarray(0, QUANTIZER_SIZE), quantizers.subarray(QUANTIZER_SIZE)];
  const components = Buffer.of(3, 1, SAMPLING_FACTORS[sampling], 0, 2, 0x11, 1, 3, 0x11, 1);
  return Buffer.concat([
    START_OF_IMAGE,
    segment(Marker.quantizers, Buffer.of(0), luma, Buffer.of(1), chroma),
    segment(Marker.huffman, ...STANDARD_HUFFMAN_TABLES),
    ...(restartInterval ? [segment(Marker.restarts, Buffer.of(restartInterval >> 8, restartInterval))] : []),
    segment(Marker.baseline, Buffer.of(8, height >> 8, height, width >> 8, width), components),
    segment(Marker.scan, SCAN_HEADER),
  ]);
}

/** The bodies of the segments up to the first scan, by marker, and where that scan's data starts. */
function readSegments(data: Buffer): { bodies: (marker: number) => Buffer[]; scanStart: number } {
  const found: [number, Buffer][] = [];
  let at = START_OF_IMAGE.length;
  while (found.at(-1)?.[0] !== Marker.scan) {
    while (data[at] === 0xff && data[at + 1] === 0xff) at++;
    if (data[at] !== 0xff || at + 4 > data.length) throw new Error('its headers are damaged');
    const end = at + 2 + data.readUInt16BE(at + 2);
    found.push([data.readUInt8(at + 1), data.subarray(at + 4, end)]);
    at = end;
  }
  return {
    bodies: (wanted) => found.flatMap(([marker, body]) => (marker === wanted ? [body] : [])),
    scanStart: at,
  };
}

function checkHuffmanTables(tables: Buffer): void {
  for (let at = 0; at < tables.length; ) {
    const standard = STANDARD_HUFFMAN_TABLES.find((table) =>
      table.equals(tables.subarray(at, at + table.length)),
    );
    if (!standard) throw new Error('it has Huffman tables of its own, not the standard ones');
    at += standard.length;
  }
}

function quantizer(tables: Buffer, id: number | undefined): Buffer {
  // A table of 16-bit steps has a higher first byte, and is longer.
  for (
    let at = 0;
    at + QUANTIZER_SIZE < tables.length && tables.readUInt8(at) < 4;
    at += 1 + QUANTIZER_SIZE
  ) {
    if (tables[at] === id) return tables.subarray(at + 1, at + 1 + QUANTIZER_SIZE);
  }
  throw new Error('it lacks an 8-bit quantization table');
}

/** Parts a JPEG into its layout and its entropy-coded data. It throws, with a clause that says why, on any other kind. */
export function splitJpeg(data: Buffer): { layout: JpegLayout; scan: Buffer } {
  const { bodies, scanStart } = readSegments(data);
  const [frame] = bodies(Marker.baseline);
  if (!frame) throw new Error('it is not a baseline picture');
  const sampling = (['4:2:0', '4:2:2'] as const).find((name) => SAMPLING_FACTORS[name] === frame[7]);
  if (frame.length !== 15 || !sampling || frame[10] !== 0x11 || frame[13] !== 0x11)
    throw new Error('its colours are not sampled as 4:2:0, or as 4:2:2 in blocks of 16x8');
  if (frame[11] !== frame[14]) throw new Error('its two chroma planes have different quantization tables');
  checkHuffmanTables(Buffer.concat(bodies(Marker.huffman)));
  const [scanHeader] = bodies(Marker.scan);
  if (![0, 2, 4, 6].every((at) => scanHeader?.[at] === SCAN_HEADER[at]))
    throw new Error('its planes are not coded together, each with its usual Huffman tables');
  const tables = Buffer.concat(bodies(Marker.quantizers));
  const [restarts] = bodies(Marker.restarts);
  const layout = {
    width: frame.readUInt16BE(3),
    height: frame.readUInt16BE(1),
    sampling,
    quantizers: Buffer.concat([quantizer(tables, frame[8]), quantizer(tables, frame[11])]),
    restartInterval: restarts?.length === 2 ? restarts.readUInt16BE(0) : 0,
  };
  return { layout, scan: data.subarray(scanStart) };
}
