import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readMediaPlaylist, readMpd, readMultivariantPlaylist, readSegment, secondsOf } from './manifests.js';

const sum = (items) => items.reduce((total, { duration }) => total + duration, 0);
const isUnique = (values) => new Set(values).size === values.length;
const isUnsignedInt = (text) => /^\d+$/.test(text) && Number(text) < 2 ** 32;

/**
 * Reads a folder as a player would, and throws where it breaks a rule of ISO/IEC 23009-1 or RFC 8216. Each
 * `check` also compares with the one before, for the rules on updates.
 */
export class PresentationChecker {
  #folder;
  #baseName;
  #before = { playlists: {} };

  constructor(folder, baseName = 'live') {
    this.#folder = folder;
    this.#baseName = baseName;
  }

  /** Returns `{mpd, multivariant, playlists}`, as far as they exist yet. */
  check() {
    const read = (name) => readFileSync(join(this.#folder, name));
    const now = { playlists: {} };
    const mpdText = this.#optional(`${this.#baseName}.mpd`);
    if (mpdText !== undefined) {
      assert.match(mpdText, /^<\?xml .*<\/MPD>\n$/s, 'the MPD is whole');
      now.mpd = readMpd(mpdText);
      checkMpd(now.mpd, read);
      if (this.#before.mpd && now.mpd.type === 'dynamic') checkMpdUpdate(this.#before.mpd, now.mpd);
    }
    const multivariantText = this.#optional(`${this.#baseName}.m3u8`);
    if (multivariantText !== undefined) {
      now.multivariant = readMultivariantPlaylist(wholePlaylist(multivariantText));
      checkMultivariant(now.multivariant);
      for (const { file } of [...now.multivariant.variants, ...now.multivariant.alternatives]) {
        const playlist = readMediaPlaylist(wholePlaylist(String(read(file))));
        checkMediaPlaylist(playlist, read);
        if (this.#before.playlists[file]) checkPlaylistUpdate(this.#before.playlists[file], playlist);
        now.playlists[file] = playlist;
      }
      checkMatchingContent(Object.values(now.playlists));
    }
    this.#before = now;
    return now;
  }

  #optional(name) {
    try {
      return readFileSync(join(this.#folder, name), 'utf8');
    } catch (error) {
      if (error.code !== 'ENOENT') throw error;
    }
  }
}

function checkMpd(mpd, read) {
  assert.equal(mpd.xmlns, 'urn:mpeg:dash:schema:mpd:2011');
  assert.equal(mpd.profiles, 'urn:mpeg:dash:profile:isoff-live:2011');
  assert(secondsOf(mpd.minBufferTime) >= 0, 'minBufferTime is stated');
  if (mpd.type === 'dynamic') {
    assert(Date.parse(mpd.publishTime) >= Date.parse(mpd.availabilityStartTime), 'it has a start and a date');
    assert(secondsOf(mpd.minimumUpdatePeriod) > 0, 'an MPD without an end says when to reload it');
    assert(
      secondsOf(mpd.suggestedPresentationDelay) < secondsOf(mpd.timeShiftBufferDepth),
      'the delay is in the window',
    );
    assert.equal(mpd.clock.value, mpd.publishTime);
  } else {
    assert(secondsOf(mpd.mediaPresentationDuration) > mpd.periods.at(-1).start, 'a static MPD has an end');
    assert.equal(mpd.minimumUpdatePeriod ?? mpd.timeShiftBufferDepth, undefined);
  }
  assert(mpd.periods.length > 0 && isUnique(mpd.periods.map(({ id }) => id)), 'periods have their own ids');
  for (const [at, period] of mpd.periods.entries()) {
    assert(period.start > (mpd.periods[at - 1]?.start ?? -1), 'periods are in order');
    assert(isUnique(period.sets.map(({ id }) => id)), 'adaptation sets have their own ids');
    assert(isUnique(period.sets.flatMap(({ members }) => members)), 'representations have their own ids');
    for (const set of period.sets) {
      assert(
        isUnsignedInt(set.id) && set.mimeType === `${set.contentType}/mp4`,
        'a set has an id and a type',
      );
      const members = set.members.map((id) => period.representations[id]);
      assert.equal(new Set(members.map(({ codecs }) => codecs.slice(0, 4))).size, 1, 'a set has one codec');
      const times = members.map((member) => checkRepresentation(member, period, read));
      if (set.segmentAlignment === 'true') checkAlignment(times);
    }
  }
}

/** Returns the earliest and the latest presentation time of each segment, in seconds. */
function checkRepresentation(representation, period, read) {
  const { id, bandwidth, timescale, presentationTimeOffset, startWithSAP } = representation;
  assert(isUnsignedInt(bandwidth), `the bandwidth ${bandwidth} is an unsignedInt`);
  assert(Math.abs(presentationTimeOffset - period.start * timescale) <= 1, 'media time is period time');
  return period.tracks[id].map(({ file, init, start, duration }, at, all) => {
    const { tfdt, samples } = readSegment(read(file), read(init));
    const times = samples.map(({ time }) => time);
    assert.equal(tfdt, start, `the tfdt of ${file}`);
    assert.equal(Math.min(...times), start, `the earliest presentation time of ${file}`);
    assert.equal(sum(samples), duration, `the duration of ${file}`);
    if (at > 0) assert.equal(start, all[at - 1].start + all[at - 1].duration, `${file} follows on`);
    if (startWithSAP) assert(samples[0].keyframe, `${file} starts with a keyframe`);
    if (startWithSAP === '1') assert.equal(times[0], start, `${file} shows its keyframe first`);
    return [start / timescale, Math.max(...times) / timescale];
  });
}

/** No segment overlaps two of another representation. */
function checkAlignment(representations) {
  for (const [from, to] of representations.flat()) {
    for (const other of representations) {
      const overlapping = other.filter(([start, end]) => start <= to && end >= from);
      assert(overlapping.length <= 1, `the segment at ${from} s is aligned`);
    }
  }
}

function checkMpdUpdate(before, now) {
  assert.equal(now.availabilityStartTime, before.availabilityStartTime);
  assert(now.publishTime >= before.publishTime, 'publishTime does not go back');
  const lasting = ({ start, sets, representations }) => ({
    start,
    sets: sets.map(({ id, members }) => ({ id, members })),
    // A measured bandwidth follows the peak, so only its rank lasts.
    ranks: sets.map(({ members }) =>
      members.toSorted((one, other) => representations[one].bandwidth - representations[other].bandwidth),
    ),
    representations: Object.values(representations).map(({ bandwidth, startWithSAP, ...rest }) => rest),
  });
  for (const period of now.periods) {
    const old = before.periods.find(({ id }) => id === period.id);
    if (!old) {
      assert(period.start > before.periods.at(-1).start, 'a new period comes last');
      continue;
    }
    assert.deepEqual(lasting(period), lasting(old));
    for (const [id, segments] of Object.entries(period.tracks)) {
      const kept = old.tracks[id].filter(({ start }) => start >= segments[0].start);
      assert.deepEqual(segments.slice(0, kept.length), kept, 'a timeline changes only at its ends');
    }
  }
}

function wholePlaylist(text) {
  assert.match(text, /^#EXTM3U\n.*\n$/s, 'the playlist is whole');
  assert.doesNotMatch(text, /[^\P{Cc}\n]/u, 'a playlist has no control characters');
  assert(isUnique(text.match(/^#EXT-X-(VERSION|TARGETDURATION|\w+-SEQUENCE)/gm)), 'these tags come once');
  assert.notEqual(text.includes('#EXTINF'), text.includes('#EXT-X-STREAM-INF'), 'it is of one kind');
  return text;
}

function checkMultivariant({ variants, alternatives }) {
  assert(isUnique(alternatives.map(({ NAME }) => NAME)), 'renditions have their own names');
  const defaults = alternatives.filter(({ DEFAULT }) => DEFAULT === 'YES');
  assert(
    defaults.length <= 1 && defaults.every(({ AUTOSELECT }) => AUTOSELECT !== 'NO'),
    'one is the default',
  );
  for (const { BANDWIDTH, CODECS, AUDIO } of variants) {
    assert.match(BANDWIDTH, /^\d+$/);
    assert.equal(AUDIO, alternatives[0]?.['GROUP-ID']);
    if (AUDIO) assert.match(CODECS, /,mp4a\./, "a variant names its sound's codec");
  }
}

function checkMediaPlaylist({ version, target, segments }, read) {
  assert(version >= 6, 'EXT-X-MAP needs version 6');
  for (const [at, { file, init, duration, date, discontinuities }] of segments.entries()) {
    assert(Math.round(duration) <= target, `${file} is within the target duration`);
    readSegment(read(file), read(init));
    const before = segments[at - 1];
    if (before?.discontinuities !== discontinuities) continue;
    assert.equal(init, before.init, 'a new format comes with a discontinuity');
    assert(Math.abs(before.date + 1000 * before.duration - date) <= 1.01, `${file} follows on`);
  }
}

function checkPlaylistUpdate(before, now) {
  assert(now.sequence >= before.sequence, 'the media sequence does not go back');
  const kept = before.segments.filter(({ sequence }) => sequence >= now.sequence);
  assert.deepEqual(now.segments.slice(0, kept.length), kept, 'a playlist changes only at its ends');
  if (now.sequence > before.sequence && !now.ended) {
    assert(sum(now.segments) >= 3 * now.target - 1e-5, 'three target durations stay listed');
  }
}

/** What plays at the same time has the same discontinuity number in every playlist. */
function checkMatchingContent(playlists) {
  const segments = playlists.flatMap((playlist) => playlist.segments);
  const middle = ({ date, duration }) => date + 500 * duration;
  for (const one of segments) {
    const later = segments.filter(({ discontinuities }) => discontinuities > one.discontinuities);
    assert(
      later.every((other) => middle(other) > one.date),
      `${one.file} is on its side of a discontinuity`,
    );
  }
}
