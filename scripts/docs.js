// Writes the reference pages from the declarations in dist/. With --check it only says which are out of date.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { elementPage, stagePage } from '../dist/cli/reference/declaration-pages.js';
import { asMarkdown } from '../dist/cli/reference/page.js';
import { managerDeclaration } from '../dist/control/manager-actions.js';
import { ACTION_ALIASES, PARAM_ALIASES } from '../dist/control/spelling.js';
import { STAGE_CLASSES } from '../dist/control/stage-types.js';
import { registry } from '../dist/elements/index.js';

const elements = registry.factories.map(({ declaration }) => declaration);

const stages = [managerDeclaration, ...STAGE_CLASSES.map(({ stageDeclaration }) => stageDeclaration)];
const spellings = [
  ...ACTION_ALIASES,
  ...[...PARAM_ALIASES].flatMap(([action, aliases]) =>
    Object.entries(aliases).flatMap(([alias, name]) => (name ? [[`${action}.${alias}`, name]] : [])),
  ),
];

const PAGES = {
  'docs/protocol.md': {
    title: 'Filter types and actions',
    paragraphs: [
      '`npm run docs` writes this page from the declarations, and `millrace inspect <type>` prints one type. ' +
        '[Commands](control.md) describes requests, replies and `getState`.',
      stages.map(({ type }) => `[${type}](#${type.toLowerCase()})`).join(', '),
    ],
    sections: [
      ...stages.map(stagePage),
      {
        title: 'Other spellings',
        table: {
          headings: ['Spelling', 'Means'],
          rows: spellings.map((row) => row.map((name) => `\`${name}\``)),
        },
      },
    ],
  },
  'docs/elements.md': {
    title: 'Elements',
    paragraphs: [
      '`npm run docs` writes this page from the declarations, and `millrace inspect <name>` prints one element. ' +
        'Launch lines may write a property in kebab-case, and a choice by the number that follows it. ' +
        'The [library guide](library.md) shows how to use them.',
      elements.map(({ name }) => `[${name}](#${name})`).join(', '),
    ],
    sections: elements.map((declaration) => elementPage(declaration)),
  },
};

function formatted(path, markdown) {
  const biome = ['node_modules/@biomejs/biome/bin/biome', 'format', `--stdin-file-path=${path}`];
  return execFileSync(process.execPath, biome, { input: markdown, encoding: 'utf8' });
}

const { check } = parseArgs({ options: { check: { type: 'boolean' } } }).values;
process.chdir(join(import.meta.dirname, '..'));
for (const [path, page] of Object.entries(PAGES)) {
  const text = formatted(path, `${asMarkdown(page)}\n`);
  if (!check) {
    writeFileSync(path, text);
  } else if (!existsSync(path) || readFileSync(path, 'utf8') !== text) {
    console.error(`${path} is out of date: run \`npm run docs\``);
    process.exitCode = 1;
  }
}
