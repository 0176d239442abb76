const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const { createRegistry } = require("vscode-tmgrammar-test/dist/common");

const examples = path.join(__dirname, "../../../examples");
const registry = createRegistry([{ scopeName: "source.relang", path: path.join(__dirname, "../relang.tmLanguage.json") }]);
const names = fs.readdirSync(examples).filter((name) => name.endsWith(".rel"));
assert.ok(names.length > 0);

for (const name of names) {
  test(`${name} is highlighted throughout`, async () => {
    const grammar = await registry.loadGrammar("source.relang");
    let state = null;
    for (const line of fs.readFileSync(path.join(examples, name), "utf8").split("\n")) {
      const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
      state = ruleStack;
      assert.equal(state.depth, 1, `a scope stays open after: ${line}`);
      // The examples indent every line that does not start a statement.
      if (/^\w/.test(line)) assert.equal(tokens[0].scopes[1], "keyword.other.statement.relang", line);
      for (const { startIndex, endIndex } of tokens.filter(({ scopes }) => scopes.length === 1)) {
        assert.match(line.slice(startIndex, endIndex), /^[\s()[\]{},.]*$/, `text without a scope in: ${line}`);
      }
    }
  });
}
