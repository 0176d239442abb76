const assert = require("node:assert/strict");
const fs = require("node:fs");
const Module = require("node:module");
const os = require("node:os");
const path = require("node:path");
const { after, test } = require("node:test");

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "relang-"));
fs.writeFileSync(path.join(folder, "relc"), '#!/bin/sh\nprintf "[%s]" "$@"\n', { mode: 0o755 });
after(() => fs.rmSync(folder, { recursive: true }));

/** Activates the extension in a mock of VS Code, and returns what the user would see. */
async function activate(setting, { isTrusted = true, model = path.join(folder, "model.rel") } = {}) {
  const seen = { warnings: [], servers: [], commands: {}, output: "" };
  const append = (text) => (seen.output += text);
  const mocks = {
    vscode: {
      commands: { registerCommand: (name, run) => (seen.commands[name] = run) },
      window: {
        activeTextEditor: { document: { languageId: "relang", uri: { scheme: "file", fsPath: model } } },
        createOutputChannel: () => ({ append, appendLine: append, clear() {}, show() {} }),
        showWarningMessage: async (text) => void seen.warnings.push(text),
      },
      workspace: {
        isTrusted,
        workspaceFolders: [{ uri: { fsPath: folder } }],
        getConfiguration: () => ({ get: () => setting }),
        onDidChangeConfiguration() {},
        onDidGrantWorkspaceTrust() {},
      },
    },
    "vscode-languageclient/node": {
      LanguageClient: class {
        constructor(id, name, { command, args }) {
          this.start = async () => seen.servers.push([command, ...args]);
        }
      },
    },
  };
  const load = Module._load;
  Module._load = (name, ...rest) => mocks[name] ?? load(name, ...rest);
  delete require.cache[require.resolve("../extension")];
  const extension = require("../extension");
  Module._load = load;
  await extension.activate({ subscriptions: [] });
  return seen;
}

test("a missing relc is explained, at the start and on evaluating", async () => {
  const seen = await activate(path.join(folder, "missing"));
  await seen.commands["relang.evaluate"]();
  assert.deepEqual(seen.servers, []);
  assert.equal(seen.warnings.length, 2);
  for (const warning of seen.warnings) {
    assert.match(warning, /was not found.*pip install \..*git\+URL/);
    assert.doesNotMatch(warning, /install relang/);
  }
});

test("the server starts from a path in the workspace", async () => {
  const seen = await activate("./relc");
  assert.deepEqual([seen.servers, seen.warnings], [[[path.join(folder, "relc"), "lsp"]], []]);
});

test("an untrusted workspace does not supply relc", async () => {
  const { restrictedConfigurations } = require("../package.json").capabilities.untrustedWorkspaces;
  assert.deepEqual(restrictedConfigurations, ["relang.path"]);
  fs.copyFileSync(path.join(folder, "relc"), path.join(folder, "workspace-relc"));
  assert.deepEqual((await activate("./workspace-relc", { isTrusted: false })).servers, []);
});

test("a model's name reaches relc as it is", async () => {
  const model = path.join(folder, "pump's $HOME (2).rel");
  const seen = await activate("./relc", { model });
  await seen.commands["relang.evaluate"]();
  assert.ok(seen.output.includes(`[${model}]\nFinished with status 0.`), seen.output);
});
