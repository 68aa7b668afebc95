import { type SyntheticEvent, useId, useState } from 'react';
import type { FilterState } from '../../src/client/index.js';
import { useConnection } from '../connection/connection.js';
import { useAttempt } from '../parts/use-attempt.js';
import { choicesOf, type Field, fieldsOf, isNumeric, paramsOf, textOf } from './fields.js';
import type { Action } from './schemas.js';

interface ControlProps {
  readonly field: Field;
  readonly text: string;
  readonly onText: (text: string) => void;
}

function Control({ field: { name, schema, isRequired }, text, onText }: ControlProps) {
  const id = useId();
  const choices = choicesOf(schema)?.map(textOf);
  const common = {
    id,
    value: text,
    required: isRequired,
    'aria-describedby': `${id}-hint`,
    onChange: ({ target }: { target: { value: string } }) => onText(target.value),
  };
  return (
    <div className="field">
      <label htmlFor={id}>{name}</label>
      {choices ? (
        <select {...common}>
          <option value="">{schema.default === undefined ? '' : `(${textOf(schema.default)})`}</option>
          {[...new Set([...choices, text])].map((choice) => choice && <option key={choice}>{choice}</option>)}
        </select>
      ) : name === 'text' ? (
        <textarea {...common} rows={3} />
      ) : (
        <input
          {...common}
          type={isNumeric(schema) ? 'number' : name === 'password' ? 'password' : 'text'}
          min={schema.minimum}
          max={schema.maximum}
          step={schema.type === 'integer' ? 1 : 'any'}
          placeholder={textOf(schema.default)}
        />
      )}
      <small id={`${id}-hint`}>{schema.description?.replaceAll('`', '')}</small>
    </div>
  );
}

/** It sends what was edited and what is required, so it undoes nobody else's change. */
export function ActionForm({ action, filter }: { readonly action: Action; readonly filter?: FilterState }) {
  const connection = useConnection();
  const [edits, setEdits] = useState<Record<string, string>>({});
  const { isBusy, outcome, attempt } = useAttempt();
  const fields = fieldsOf(action.params);
  const settings = action.name === 'configure' ? filter : undefined;
  const present = ({ path }: Field): string =>
    textOf(path.reduce<unknown>((holder, key) => (holder as Record<string, unknown>)?.[key], settings));

  async function apply(): Promise<string> {
    const params = paramsOf(
      fields
        .filter(({ name, isRequired }) => name in edits || isRequired)
        .map((field) => [field, edits[field.name] ?? present(field), present(field) !== '']),
    );
    const { warnings = [] } = await connection.run([{ action: action.name, filterId: filter?.id, params }]);
    if (settings) setEdits({});
    return ['In effect.', ...warnings].join(' ');
  }

  function submit(event: SyntheticEvent) {
    event.preventDefault();
    const endsShow = !filter && action.name === 'stop';
    if (!endsShow || confirm('End every output, and remove the whole show?')) attempt(apply);
  }

  return (
    <form className="action" aria-label={action.name} onSubmit={submit} autoComplete="off" spellCheck={false}>
      <p className="hint">{action.description?.replaceAll('`', '')}</p>
      {fields.map((field) => (
        <Control
          key={field.name}
          field={field}
          text={edits[field.name] ?? present(field)}
          onText={(text) => setEdits({ ...edits, [field.name]: text })}
        />
      ))}
      <footer>
        {outcome}
        <button type="submit" className="primary" aria-disabled={isBusy}>
          Apply
        </button>
      </footer>
    </form>
  );
}
