import { useEffect, useState } from 'react';
import { useConnection } from '../connection/connection.js';

/** The part of JSON Schema that forms are made from. */
export interface Schema {
  readonly type?: string | readonly string[];
  readonly description?: string;
  readonly default?: unknown;
  readonly enum?: readonly unknown[];
  readonly minimum?: number;
  readonly maximum?: number;
  readonly anyOf?: readonly Schema[];
  readonly items?: Schema;
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly required?: readonly string[];
}

export interface Action {
  readonly name: string;
  readonly description: string | undefined;
  readonly params: Schema;
}

interface OpenApi {
  readonly components: { readonly schemas: Record<string, Schema> };
  readonly 'x-filter-types': Record<string, string>;
}

export const MANAGER_TYPE = 'pipelineManager';

function actionsOf(api: OpenApi, type: string): Action[] {
  return Object.entries(api.components.schemas).flatMap(([key, { description, properties }]) => {
    const [owner, name = ''] = key.split('.');
    const params = properties?.params;
    if (owner !== type || !params || name === 'getState') return [];
    if (name !== 'createFilter') return { name, description, params };
    const types = Object.keys(api['x-filter-types']).filter((each) => each !== MANAGER_TYPE);
    const withTypes = { ...params.properties, type: { ...params.properties?.type, enum: types.sort() } };
    return { name, description, params: { ...params, properties: withTypes } };
  });
}

/** What the server says of a filter type, once it has answered. */
export function useFilterType(
  type: string,
): { description: string | undefined; actions: Action[] } | undefined {
  const { client, noteFailure } = useConnection();
  const [api, setApi] = useState<OpenApi>();
  useEffect(() => {
    client.openApi().then((document) => setApi(document as OpenApi), noteFailure);
  }, [client, noteFailure]);
  return api && { description: api['x-filter-types'][type], actions: actionsOf(api, type) };
}
