import { didYouMean } from '../../core/nearest-name.js';
import { quote } from '../../core/schema-errors.js';
import { checkFilters, step } from './libav-chain.js';

// Each filter has its options in libavfilter's order, which values without names follow; `|` joins an option's
// names. None of them takes a file, an address or a device, and none makes more frames than it is given.
const BOX = 'x y width|w height|h color|c thickness|t replace';
const KEY = 'color similarity blend';
const LUT = 'c0 c1 c2 c3 y u v r g b a';
const VIDEO = {
  boxblur: 'luma_radius|lr luma_power|lp chroma_radius|cr chroma_power|cp alpha_radius|ar alpha_power|ap',
  bwdif: 'mode parity deint',
  chromahold: `${KEY} yuv`,
  chromakey: `${KEY} yuv`,
  colorbalance: 'rs gs bs rm gm bm rh gh bh pl',
  colorchannelmixer: 'rr rg rb ra gr gg gb ga br bg bb ba ar ag ab aa',
  colorize: 'hue saturation lightness mix',
  colorkey: KEY,
  colortemperature: 'temperature mix pl',
  crop: 'out_w|w out_h|h x y keep_aspect exact',
  curves: 'preset master|m red|r green|g blue|b all',
  despill: 'type mix expand red green blue brightness alpha',
  drawbox: BOX,
  drawgrid: BOX,
  edgedetect: 'high low mode planes',
  eq: 'contrast brightness saturation gamma gamma_r gamma_g gamma_b gamma_weight eval',
  format: 'pix_fmts',
  gblur: 'sigma steps planes sigmaV',
  hflip: '',
  hqdn3d: 'luma_spatial chroma_spatial luma_tmp chroma_tmp',
  hue: 'h s H b',
  lenscorrection: 'cx cy k1 k2 i fc',
  lumakey: 'threshold tolerance softness',
  lutrgb: LUT,
  lutyuv: LUT,
  negate: 'components negate_alpha',
  noise: 'all_seed all_strength|alls all_flags|allf',
  pad: 'width|w height|h x y color',
  perspective: 'x0 y0 x1 y1 x2 y2 x3 y3 interpolation sense',
  pixelize: 'width|w height|h mode|m planes|p',
  rotate: 'angle|a out_w|ow out_h|oh fillcolor|c bilinear',
  scale: 'w|width h|height flags',
  sobel: 'planes scale delta',
  transpose: 'dir passthrough',
  unsharp:
    'luma_msize_x|lx luma_msize_y|ly luma_amount|la chroma_msize_x|cx chroma_msize_y|cy chroma_amount|ca',
  vflip: '',
  vibrance: 'intensity rbal gbal bbal',
  vignette: 'angle|a x0 y0 mode',
  yadif: 'mode parity deint',
};
const BAND = 'frequency|f width_type|t width|w';
const AUDIO = {
  acompressor: 'level_in mode threshold ratio attack release makeup knee link detection',
  aecho: 'in_gain out_gain delays decays',
  afftdn: 'noise_reduction|nr noise_floor|nf',
  agate: 'level_in mode range threshold ratio attack release makeup knee detection link',
  alimiter: 'level_in level_out limit attack release asc asc_level level',
  bandpass: BAND,
  bass: `${BAND} gain|g`,
  equalizer: `${BAND} gain|g`,
  highpass: `${BAND} poles|p`,
  lowpass: `${BAND} poles|p`,
  treble: `${BAND} gain|g`,
  tremolo: 'f d',
};

export type Medium = 'video' | 'audio';

const rowsOf = (medium: Medium, table: Record<string, string>) =>
  Object.entries(table).map(([name, options]) => {
    return [name, { medium, options: options.match(/\S+/g)?.map((each) => each.split('|')) ?? [] }] as const;
  });
export const SAFE_FILTERS = new Map([...rowsOf('video', VIDEO), ...rowsOf('audio', AUDIO)]);

const MOST_FILTERS = 16;
/** Any number may be an expression, and these functions of one can run for as long as they are told to. */
const LOOPS = /while|taylor|root/;

/** Cuts text at each `separator` that is neither escaped nor between single quotes. */
function split(text: string, separator: string): string[] {
  const parts = [''];
  for (const [token] of text.matchAll(/\\.|'[^']*'|./gs)) {
    if (token === "'") throw new SyntaxError(`a quote is never closed in ${quote(text)}`);
    if (/^[[\];]$/.test(token)) throw new SyntaxError('filters must be one chain, without ";" or [labels]');
    if (token === separator) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

const unquote = (text: string): string => text.replace(/\\(.)|'([^']*)'/gs, '$1$2');

function readFilter(text: string): { readonly step: string; readonly medium: Medium } {
  const [, name = '', settings = ''] = /^([^=]*?)\s*(?:=(.*))?$/s.exec(text) ?? [];
  const row = SAFE_FILTERS.get(name);
  if (!row) {
    const names = [...SAFE_FILTERS.keys()];
    const hint = didYouMean(name, names) || `; those allowed are ${names.join(', ')}`;
    throw new Error(`the libavfilter filter ${quote(name)} is not allowed${hint}`);
  }
  const options = (settings.trim() ? split(settings, ':') : []).map((setting, index) => {
    const [, key = row.options[index]?.[0], typed = ''] = /^(?:([\w/.-]+)\s*=\s*)?(.*)$/s.exec(setting) ?? [];
    if (key === undefined || !row.options.flat().includes(key)) {
      const allowed = row.options.map(([first]) => first).join(', ') || 'none';
      throw new Error(`${quote(key ?? setting)} is not allowed in ${name}, whose options are: ${allowed}`);
    }
    const value = unquote(typed);
    if (LOOPS.test(value.replace(/\s/g, ''))) throw new Error(`loops are not allowed in ${name}'s ${key}`);
    return [key, value];
  });
  return { step: step(name, Object.fromEntries(options)), medium: row.medium };
}

/**
 * Checks a chain of libavfilter filters that is not trusted, or throws what is not allowed. It is written anew
 * from what was checked, so that libavfilter cannot read it in another way.
 */
export function safeFilters(text: string): { readonly filters: string; readonly media: Medium[] } {
  const parts = split(text, ',');
  if (parts.length > MOST_FILTERS) throw new Error(`a chain may have at most ${MOST_FILTERS} filters`);
  const read = parts.map(readFilter);
  for (const [index, each] of read.entries()) checkFilters(each.step, quote(parts[index]));
  return { filters: read.map((each) => each.step).join(','), media: read.map(({ medium }) => medium) };
}
