import { managerDeclaration } from '../control/manager-actions.js';
import { STAGE_CLASSES } from '../control/stage-types.js';
import { toKebabCase } from '../core/launch/property-text.js';
import { didYouMean } from '../core/nearest-name.js';
import { quote } from '../core/schema-errors.js';
import { registry } from '../elements/index.js';
import { elementPage, stagePage } from './reference/declaration-pages.js';
import { asText } from './reference/page.js';

const elements = registry.factories.map(({ declaration }) => declaration);
const stages = [managerDeclaration, ...STAGE_CLASSES.map(({ stageDeclaration }) => stageDeclaration)];

function overview(): string {
  const line = (name: string, description: string): string => `  ${name.padEnd(18)} ${description}`;
  return [
    'Elements, for launch lines and the library:',
    ...elements.map(({ name, description }) => line(name, description)),
    '',
    'Filter types, for JSON commands:',
    ...stages.map(({ type, description }) => line(type, description)),
  ].join('\n');
}

/** What `millrace inspect` prints: the element and the filter type of that name, or a list of them all. */
export function inspect(name: string | undefined): string {
  if (name === undefined) return overview();
  const element = registry.find(name)?.declaration;
  const stage = stages.find(({ type }) => type === name);
  const pages = [
    ...(element ? [elementPage(element, toKebabCase)] : []),
    ...(stage ? [stagePage(stage)] : []),
  ];
  if (pages.length > 0) return pages.map((page) => asText(page)).join('\n\n');
  const names = [...elements.map((each) => each.name), ...stages.map(({ type }) => type)];
  throw new Error(`there is no element or filter type ${quote(name)}${didYouMean(name, names)}`);
}
