// Bundles the canvas into the folder given as the only argument, with its licence notices.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const out = process.argv[2];

const { metafile } = await build({
  entryPoints: { index: "canvas/index.js" },
  outdir: out,
  bundle: true,
  minify: true,
  format: "esm",
  external: ["vue"],
  loader: { ".css": "text" },
  metafile: true,
  logLevel: "warning",
});
copyFileSync("node_modules/elkjs/lib/elk-worker.min.js", join(out, "elk-worker.js"));

const packages = new Set(["elkjs"]);
for (const input of Object.keys(metafile.inputs)) {
  const name = input.match(/^node_modules\/((?:@[^/]+\/)?[^/]+)/)?.[1];
  if (name) packages.add(name);
}

function notice(name) {
  const folder = join("node_modules", name);
  const { version, license, repository } = JSON.parse(readFileSync(join(folder, "package.json")));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  if (!file) throw new Error(`${name} has no licence file to pass on`);
  const source = repository?.url ?? repository;
  return `${name} ${version} (${license})\nSource: ${source}\n\n${readFileSync(join(folder, file))}`;
}

const notices = [...packages].sort().map(notice);
writeFileSync(join(out, "THIRD-PARTY-NOTICES.txt"), notices.join(`\n${"=".repeat(80)}\n\n`));
