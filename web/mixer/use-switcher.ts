import { useState } from 'react';
import { useConnection } from '../connection/connection.js';
import type { Filter } from '../show/filters.js';
import type { Input, MixerInput } from '../show/inputs.js';
import { type Layout, take } from './layouts.js';

export type Switcher = ReturnType<typeof useSwitcher>;

/** What the list of inputs and the mixer's panel share. */
export function useSwitcher(mixer: Filter<'videoMixer'> | undefined, allInputs: readonly Input[]) {
  const connection = useConnection();
  const [selectedId, select] = useState<number>();
  const [fadeMs, setFadeMs] = useState(1000);
  const inputs = allInputs.filter((input): input is MixerInput => input.channel !== undefined);
  return {
    mixer,
    inputs,
    selected: inputs.find(({ channel }) => channel.id === selectedId) ?? inputs[0],
    select,
    fadeMs,
    setFadeMs,
    take(layout: Layout, how: 'cut' | 'fade'): void {
      if (mixer) void connection.send(take(mixer.id, mixer.channels, layout, how === 'fade' ? fadeMs : 0));
    },
  };
}
