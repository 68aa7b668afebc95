import { Source } from '../../../src/core/base/source.js';
import { Caps } from '../../../src/core/caps/index.js';
import { PadTemplate } from '../../../src/core/pads/pad-template.js';
import { CapsFilter } from '../../../src/elements/flow/index.js';

export const raw = (fields) => new CapsFilter({ caps: `video/x-raw, ${fields}` });

/** A source of the buffers that `make(index)` gives, until it gives none. */
export function sourceOf(caps, make) {
  let index = 0;
  return new (class extends Source {
    static declaration = {
      name: 'listsrc',
      pads: [new PadTemplate('src', 'src', typeof caps === 'string' ? Caps.parse(caps) : caps)],
      properties: {},
    };
    create() {
      return make(index++);
    }
  })();
}
