// Connects VS Code to relc. Highlighting is declared in package.json, and works without any of this.
const { execFile, spawn } = require("node:child_process");
const os = require("node:os");
const path = require("node:path");
const { promisify } = require("node:util");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

// Windows looks for a program in the working directory first, so that must not be the workspace.
const PROCESS = { cwd: os.homedir(), env: { ...process.env, PYTHONIOENCODING: "utf-8" } };
const OPEN_SETTING = "Set the Path";

let client;
let evaluation;
let restarting = Promise.resolve();

function relc() {
  const setting = vscode.workspace.getConfiguration("relang").get("path") || "relc";
  if (setting.startsWith("~/")) return path.join(os.homedir(), setting.slice(2));
  const folder = vscode.workspace.isTrusted && vscode.workspace.workspaceFolders?.[0];
  return folder && path.basename(setting) !== setting ? path.resolve(folder.uri.fsPath, setting) : setting;
}

async function explainFailure(command, error) {
  const problem = error.code === "ENOENT" ? `"${command}" was not found.` : `"${command}" did not run: ${error.message}.`;
  const choice = await vscode.window.showWarningMessage(
    `${problem} Highlighting works without it; live errors and evaluation do not. ` +
      'Run "pip install ." in a clone of relang, or "pip install git+URL" with its URL, or set relang.path. ' +
      "The package called relang in the public index is another project.",
    OPEN_SETTING,
  );
  if (choice === OPEN_SETTING) vscode.commands.executeCommand("workbench.action.openSettings", "relang.path");
}

async function stopServer() {
  const running = client;
  client = undefined;
  // A server that has died cannot be stopped, and must not keep the next one from starting.
  await running?.dispose().catch(() => {});
}

async function startServer() {
  const command = relc();
  try {
    await promisify(execFile)(command, ["--version"], { ...PROCESS, timeout: 30_000 });
    const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "relang" }));
    client = new LanguageClient("relang", "relang server", { command, args: ["lsp"], options: PROCESS }, { documentSelector });
    await client.start();
  } catch (error) {
    explainFailure(command, error);
  }
}

function restart() {
  restarting = restarting.then(stopServer).then(startServer);
  return restarting;
}

async function evaluate(output) {
  const document = vscode.window.activeTextEditor?.document;
  if (document?.languageId !== "relang" || document.uri.scheme !== "file") {
    vscode.window.showInformationMessage("Open a model, or save this one as a .rel file, to evaluate it.");
    return;
  }
  if (document.isDirty && !(await document.save())) return;
  evaluation?.kill();
  output.clear();
  output.show(true);
  output.appendLine(`relc ${document.uri.fsPath}\n`);
  const command = relc();
  const child = (evaluation = spawn(command, [document.uri.fsPath], PROCESS));
  const show = (text) => child === evaluation && output.append(text);
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", show);
  child.on("error", (error) => explainFailure(command, error));
  const status = await new Promise((resolve) => child.on("close", (code, signal) => resolve(code ?? signal)));
  show(`\nFinished with status ${status}.\n`);
}

function activate(context) {
  const output = vscode.window.createOutputChannel("relang");
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("relang.evaluate", () => evaluate(output)),
    vscode.commands.registerCommand("relang.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("relang.path") && restart()),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
  );
  return restart();
}

function deactivate() {
  evaluation?.kill();
  return restarting.then(stopServer);
}

module.exports = { activate, deactivate };
