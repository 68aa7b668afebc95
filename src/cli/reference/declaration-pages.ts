import type { StageDeclaration } from '../../control/stage-declaration.js';
import type { ElementDeclaration } from '../../core/declaration.js';
import type { PadTemplate } from '../../core/pads/pad-template.js';
import type { Page } from './page.js';
import { schemaTable } from './schema-table.js';

const sentence = (text: string): string => (text.endsWith('.') ? text : `${text}.`);
const codeList = (names: readonly string[]): string => names.map((name) => `\`${name}\``).join(', ');

function padParagraph({ nameTemplate, direction, presence, documentationCaps }: PadTemplate): string {
  const caps = documentationCaps.toString().replace(/=\(\w+\)/g, '=');
  return `${direction === 'src' ? 'Source' : 'Sink'} pad \`${nameTemplate}\` (${presence}): \`${caps}\``;
}

/** An element's reference. `spell` writes the names of its properties. */
export function elementPage(declaration: ElementDeclaration, spell: (key: string) => string = String): Page {
  const { name, aliases, category, description, differences, ignoredProperties, pads, uri } = declaration;
  const summary = [
    sentence(description),
    `Category: ${category}.`,
    aliases && `Launch lines may also call it ${codeList(aliases)}.`,
    uri && `URI schemes: ${codeList(uri.schemes)}.`,
  ];
  const unlike = [
    differences,
    ignoredProperties &&
      `Launch lines may set these to no effect: ${codeList(ignoredProperties.map(spell))}.`,
  ].filter(Boolean);
  const tables = [
    schemaTable('Property', declaration.properties, spell),
    ...pads.map((pad) =>
      schemaTable('Property', pad.properties, (key) => `${pad.nameTemplate}::${spell(key)}`),
    ),
  ];
  return {
    title: name,
    paragraphs: [
      summary.filter(Boolean).join(' '),
      ...(unlike.length > 0 ? [`Compared with GStreamer: ${unlike.join(' ')}`] : []),
      ...pads.map(padParagraph),
    ],
    table: { headings: tables[0]?.headings ?? [], rows: tables.flatMap(({ rows }) => rows) },
  };
}

/** A filter type's reference, with a section for each action. */
export function stagePage({ type, description, readers, writers, actions }: StageDeclaration): Page {
  const ports = Object.entries({ Readers: readers, Writers: writers }).flatMap(([kind, port]) =>
    port
      ? `${kind} (${Number.isFinite(port.max) ? `at most ${port.max}` : 'any number'}): \`${port.caps}\``
      : [],
  );
  return {
    title: type,
    paragraphs: [sentence(description), ...ports],
    sections: Object.entries(actions).map(([name, action]) => ({
      title: name,
      paragraphs: [sentence(action.description)],
      table: schemaTable('Parameter', action.params.shape),
    })),
  };
}
