import type { Element } from './element.js';
import type { GraphObject } from './graph-object.js';
import { propertyKey } from './launch/property-text.js';

/** The object and the key that `child::child::property` names. Throws at the first part that is not there. */
export function resolveChildProperty(element: Element, path: string): [owner: GraphObject, key: string] {
  const names = path.split('::');
  const owner = names.slice(0, -1).reduce<GraphObject>((parent, name) => {
    const child = (parent as Partial<Pick<Element, 'findChild'>>).findChild?.(name);
    if (!child) throw new Error(`${parent.name} has no pad or child "${name}"`);
    return child;
  }, element);
  return [owner, propertyKey(owner.propertySchemas, names.at(-1) as string, owner.name)];
}
