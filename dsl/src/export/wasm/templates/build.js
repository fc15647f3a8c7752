// Builds the module into pkg/. Any arguments go to `cargo build`, in place of `--release`.
import { spawnSync } from "node:child_process";

function run(advice, command, ...args) {
  const options = { cwd: new URL("..", import.meta.url), stdio: ["ignore", "pipe", "inherit"], maxBuffer: Infinity };
  const { status, stdout } = spawnSync(command, args, options);
  if (status !== 0) {
    console.error(`error: ${command} failed. If it or its target is missing, run \`${advice}\`.`);
    process.exit(1);
  }
  return String(stdout);
}

const target = "wasm32-unknown-unknown";
const flags = process.argv.length > 2 ? process.argv.slice(2) : ["--release"];
const format = "--message-format=json-render-diagnostics";
const log = run(`rustup target add ${target}`, "cargo", "build", "--target", target, format, ...flags);
const files = log.trim().split("\n").flatMap((line) => JSON.parse(line).filenames ?? []);
const module = files.findLast((file) => file.endsWith(".wasm"));
const options = ["--target", "web", "--no-typescript", "--out-dir", "pkg", "--out-name", "solvers"];
run("cargo install wasm-bindgen-cli@@VERSION@", "wasm-bindgen", ...options, module);
