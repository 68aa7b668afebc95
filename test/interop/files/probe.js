import { run } from '../../support/programs.js';

/** What FFmpeg finds on decoding a whole file, video first. Throws when it has anything to complain of. */
export async function probe(path) {
  const entries = 'format=format_name:stream:frame=stream_index,nb_samples';
  const { stdout, stderr } = await run('ffprobe', [
    '-v',
    'error',
    '-of',
    'json',
    '-show_entries',
    entries,
    path,
  ]);
  if (stderr) throw new Error(`${path}: ${stderr}`);
  const { format, streams, frames } = JSON.parse(stdout);
  const describe = ({ index, codec_type, codec_name: codec, width, height, sample_rate, channels }) => {
    const own = frames.filter((frame) => frame.stream_index === index);
    if (codec_type === 'video') return { codec, width, height, frames: own.length };
    const rate = Number(sample_rate);
    return { codec, rate, channels, seconds: own.reduce((sum, frame) => sum + frame.nb_samples, 0) / rate };
  };
  return {
    format: format.format_name,
    streams: streams.toSorted((a, b) => b.codec_type.localeCompare(a.codec_type)).map(describe),
  };
}
