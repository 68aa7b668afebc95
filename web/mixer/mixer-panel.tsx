import { type CSSProperties, useState } from 'react';
import { Empty, Panel } from '../parts/panel.js';
import { ChannelControls } from './channel-controls.js';
import { full, grid, pictureInPicture } from './layouts.js';
import { Tile } from './tile.js';
import type { Switcher } from './use-switcher.js';

const FADES_MS = [250, 500, 1000, 2000, 5000];

export function MixerPanel({ switcher }: { readonly switcher: Switcher }) {
  const { mixer, inputs, selected, fadeMs } = switcher;
  const [how, setHow] = useState<'cut' | 'fade'>('fade');
  if (!mixer || !selected) {
    return (
      <Panel title="Mixer" className="mixer">
        <Empty>Each input on air is a tile here, to drag and resize.</Empty>
      </Panel>
    );
  }
  const channels = inputs.map(({ channel }) => channel);
  const pile = channels.toSorted((one, other) => one.layer - other.layer);
  const layouts = [
    ['Full', `${selected.name} alone`, full(selected.channel)],
    ['Grid', 'Every input', grid(channels)],
    ['PiP', `${selected.name} in a corner`, pictureInPicture(selected.channel, channels)],
  ] as const;

  const tools = (
    <>
      <span className="group">
        {layouts.map(([label, title, layout]) => (
          <button key={label} type="button" title={title} onClick={() => switcher.take(layout, how)}>
            {label}
          </button>
        ))}
      </span>
      <select
        aria-label="Change layouts by"
        value={how}
        onChange={({ target }) => setHow(target.value as typeof how)}
      >
        <option value="fade">by fade</option>
        <option value="cut">by cut</option>
      </select>
      <select
        aria-label="Length of a fade"
        title="Length of a fade"
        value={fadeMs}
        onChange={({ target }) => switcher.setFadeMs(Number(target.value))}
      >
        {FADES_MS.map((ms) => (
          <option key={ms} value={ms}>
            {ms / 1000} s
          </option>
        ))}
      </select>
    </>
  );

  return (
    <Panel title="Mixer" className="mixer" tools={tools}>
      <div className="screen">
        <div className="canvas" style={{ '--shape': mixer.width / mixer.height } as CSSProperties}>
          {inputs
            .filter(({ channel }) => channel.enabled)
            .map((input) => (
              <Tile
                key={input.channel.id}
                input={input}
                depth={pile.indexOf(input.channel)}
                isSelected={input === selected}
                onSelect={() => switcher.select(input.channel.id)}
              />
            ))}
        </div>
      </div>
      <ChannelControls key={selected.channel.id} input={selected} channels={channels} />
    </Panel>
  );
}
