import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './folders.js';
import { decodeAll, demuxAll } from './media-files.js';

// Readers of manifests and segments, which share no code with the writers.

const attributesOf = (tag) =>
  Object.fromEntries([...tag.split('>')[0].matchAll(/ ([\w:]+)="([^"]*)"/g)].map((match) => match.slice(1)));

const tagOf = (text, name) => attributesOf(text.split(new RegExp(`<${name}(?= )`))[1] ?? '');

/** An `xs:duration` in seconds alone. Any other text gives NaN. */
export const secondsOf = (text) => Number(/^PT(\d+(\.\d+)?)S$/.exec(text)?.[1]);

/**
 * The MPD's attributes, its `clock` and its `periods`. A period has `sets`, and by representation id its
 * `representations` and `tracks`. A track lists `{file, init, start, duration, from, to}`: ticks, then seconds.
 */
export function readMpd(text) {
  const periods = text.split('<Period').slice(1).map(readPeriod);
  return { ...tagOf(text, 'MPD'), clock: tagOf(text, 'UTCTiming'), periods };
}

function readPeriod(text) {
  const { id, start } = attributesOf(text);
  const period = { id, start: secondsOf(start), sets: [], representations: {}, tracks: {} };
  for (const set of text.split('<AdaptationSet').slice(1)) {
    const members = [];
    for (const member of set.split('<Representation').slice(1)) {
      const representation = { ...attributesOf(member), ...tagOf(member, 'SegmentTemplate') };
      members.push(representation.id);
      period.representations[representation.id] = representation;
      period.tracks[representation.id] = readTimeline(member, representation);
    }
    period.sets.push({ ...attributesOf(set), members });
  }
  return period;
}

function readTimeline(text, { timescale, initialization, media }) {
  const segments = [];
  let start = 0;
  for (const { t, d, r = 0 } of text.match(/<S [^>]*>/g).map(attributesOf)) {
    const duration = Number(d);
    start = Number(t ?? start);
    for (let left = Number(r); left >= 0; left--, start += duration) {
      const [file, init] = [media.replace('$Time$', start), initialization].map(decodeURIComponent);
      segments.push({
        file,
        init,
        start,
        duration,
        from: start / timescale,
        to: (start + duration) / timescale,
      });
    }
  }
  return segments;
}

const attributeList = (line) =>
  Object.fromEntries(
    [...line.matchAll(/([A-Z-]+)=(?:"([^"]*)"|([^,]*))/g)].map(([, name, quoted, plain]) => [
      name,
      quoted ?? plain,
    ]),
  );

/** The attributes of the `variants` and `alternatives`, each with the `file` of its playlist. */
export function readMultivariantPlaylist(text) {
  const entries = (pattern) =>
    [...text.matchAll(pattern)].map(([, list, next]) => {
      const attributes = attributeList(list);
      return { ...attributes, file: decodeURIComponent(next ?? attributes.URI) };
    });
  return {
    variants: entries(/^#EXT-X-STREAM-INF:(.*)\n([^#].*)$/gm),
    alternatives: entries(/^#EXT-X-MEDIA:(.*)$/gm),
  };
}

/** Its `segments` are `{file, init, sequence, discontinuities, duration, date}`, in seconds and ms since 1970. */
export function readMediaPlaylist(text) {
  const number = (tag) => Number(new RegExp(`^#EXT-X-${tag}:(\\d+)$`, 'm').exec(text)?.[1]);
  const sequence = number('MEDIA-SEQUENCE');
  const segments = [];
  const next = { discontinuities: number('DISCONTINUITY-SEQUENCE') };
  for (const line of text.trimEnd().split('\n')) {
    const value = line.slice(line.indexOf(':') + 1);
    if (line === '#EXT-X-DISCONTINUITY') next.discontinuities++;
    else if (line.startsWith('#EXT-X-MAP:')) next.init = decodeURIComponent(attributeList(value).URI);
    else if (line.startsWith('#EXT-X-PROGRAM-DATE-TIME:')) next.date = Date.parse(value);
    else if (line.startsWith('#EXTINF:')) next.duration = Number(/^([\d.]+),/.exec(value)?.[1]);
    else if (!line.startsWith('#')) {
      segments.push({ ...next, file: decodeURIComponent(line), sequence: sequence + segments.length });
      next.duration = undefined;
    }
  }
  const ended = text.includes('#EXT-X-ENDLIST');
  return { version: number('VERSION'), target: number('TARGETDURATION'), sequence, segments, ended };
}

/** The top-level boxes by type. It throws unless they fill the file exactly. */
function boxesOf(data) {
  const boxes = {};
  for (let at = 0; at < data.length; ) {
    const size = data.readUInt32BE(at);
    if (size < 8 || at + size > data.length) throw new Error('the file is cut short');
    boxes[data.toString('latin1', at + 4, at + 8)] = data.subarray(at, at + size);
    at += size;
  }
  return boxes;
}

/** A media segment's `tfdt` and its `samples`, as `{duration, keyframe, time}` with the edit list applied. */
export function readSegment(data, init) {
  const { moof, mdat } = boxesOf(data);
  const { moov } = boxesOf(init);
  const edit = moov.includes('elst') ? moov.readInt32BE(moov.indexOf('elst') + 16) : 0;
  const tfdt = Number(moof.readBigUInt64BE(moof.indexOf('tfdt') + 8));
  const trun = moof.indexOf('trun');
  let [decodeTime, bytes] = [tfdt, 8];
  const samples = Array.from({ length: moof.readUInt32BE(trun + 8) }, (_, index) => {
    const [duration, size, flags, offset] = [0, 4, 8, 12].map((field) =>
      moof.readInt32BE(trun + 16 + 16 * index + field),
    );
    const time = decodeTime + offset - edit;
    decodeTime += duration;
    bytes += size;
    return { duration, time, keyframe: (flags & 0x1_0000) === 0 };
  });
  if (bytes !== mdat.length) throw new Error('the samples do not fill the media data');
  return { tfdt, samples };
}

/** What libav decodes from consecutive segments of a track, as `decodeAll` gives it. */
export async function decodeSegments(folder, ...segments) {
  const joined = join(scratchFolder(), 'joined.mp4');
  const names = [segments[0].init, ...segments.map(({ file }) => file)];
  writeFileSync(joined, Buffer.concat(names.map((name) => readFileSync(join(folder, name)))));
  return decodeAll(await demuxAll(joined));
}
