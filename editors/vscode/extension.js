const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: "gadt", args: ["lsp"] };
  client = new LanguageClient("gadt", server, { documentSelector: [{ scheme: "file", language: "gadt" }] });
  return client.start();
};

exports.deactivate = () => client?.stop();
