#!/usr/bin/env node
// SIGHUP tells a server to read its secrets again. Unheard, it would end one that is still loading, so nothing is
// imported before this.
if (process.argv[2] === 'serve') process.on('SIGHUP', () => {});

await import('./program.js');
