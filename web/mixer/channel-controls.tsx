import { filter } from '../../src/client/index.js';
import { useConnection } from '../connection/connection.js';
import { useDraft } from '../connection/use-draft.js';
import type { Channel } from '../show/filters.js';
import type { MixerInput } from '../show/inputs.js';

interface Props {
  readonly input: MixerInput;
  readonly channels: readonly Channel[];
}

export function ChannelControls({ input: { channel, name, last }, channels }: Props) {
  const connection = useConnection();
  const { configChannel } = filter('videoMixer', last.to);
  const { id } = channel;
  const [opacity, setOpacity] = useDraft(channel.opacity, (opacity) => configChannel({ id, opacity }));
  const [enabled, setEnabled] = useDraft(channel.enabled, (enabled) => configChannel({ id, enabled }));
  const [fit, setFit] = useDraft(channel.fit, (fit) => configChannel({ id, fit }));
  const layers = channels.filter((other) => other.id !== id && other.enabled).map(({ layer }) => layer);
  const toLayer = (layer: number) => connection.send([configChannel({ id, layer })]);

  return (
    <fieldset className="toolbar" aria-label={`Channel of ${name}`}>
      <label className="name" title={`Show ${name}`}>
        <input type="checkbox" checked={enabled} onChange={({ target }) => setEnabled(target.checked)} />
        <span>{name}</span>
      </label>
      <span className="group" title={`Layer ${channel.layer}`}>
        <button type="button" onClick={() => toLayer(Math.min(channel.layer, ...layers.map((n) => n - 1)))}>
          Back
        </button>
        <button type="button" onClick={() => toLayer(Math.max(channel.layer, ...layers.map((n) => n + 1)))}>
          Front
        </button>
      </span>
      <select aria-label="Fit" value={fit} onChange={({ target }) => setFit(target.value as Channel['fit'])}>
        <option>stretch</option>
        <option>contain</option>
        <option>cover</option>
      </select>
      <label className="opacity">
        Opacity
        <input
          type="range"
          max={1}
          step={0.01}
          value={opacity}
          onChange={({ target }) => setOpacity(target.valueAsNumber)}
        />
        <span className="figure">{Math.round(100 * opacity)}%</span>
      </label>
    </fieldset>
  );
}
