/** The folder of package.json. It is two up from src/core/, dist/core/ and dist/programs/ alike. */
export const PACKAGE_ROOT = new URL('../../', import.meta.url);
