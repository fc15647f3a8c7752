// Drives the page of an exported lasso, in the folder that is the argument, in headless Chromium.
import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { chromium } from "playwright-core";

const types = { ".html": "text/html", ".js": "text/javascript", ".wasm": "application/wasm" };
const server = createServer(async (request, response) => {
  const body = await readFile(join(process.argv[2], request.url)).catch(() => undefined);
  response.writeHead(body ? 200 : 404, { "content-type": types[extname(request.url)] ?? "text/plain" }).end(body);
});
await new Promise((listening) => server.listen(0, "127.0.0.1", listening));

const browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: ["--disable-gpu", "--disable-quic"] });
try {
  const page = await browser.newPage();
  page.on("pageerror", (error) => assert.fail(error));
  await page.goto(`http://127.0.0.1:${server.address().port}/index.html`);

  // The page starts with a = I and b = (1, 2, 3), so x is b shrunk towards zero by the weight.
  for (const [slider, value, expected] of [
    ["weight", "1", [0, 1, 2]],
    ["weight", "2.5", [0, 0, 0.5]],
    ["b", "2", [0, 1.5, 3.5]],
  ]) {
    await page.locator(`input[name=${slider}]`).fill(value);
    assert.match(await page.textContent("#status"), /^Solved/);
    const x = JSON.parse((await page.textContent("#answer")).replace("x = ", ""));
    assert.ok(Math.hypot(...expected.map((entry, k) => entry - x[k])) < 1e-3, `x = ${x}`);
  }
  console.log("the page shows the right answers");
} finally {
  await browser.close();
  server.close();
}
