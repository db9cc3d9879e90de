// Starts `ipflint --lsp` for IPFilter's files.
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: "ipflint", args: ["--lsp"] };
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "ipfilter" }));
  client = new LanguageClient("ipflint", server, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
