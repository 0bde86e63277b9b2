//! An editor, as far as the server can tell.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only so that a hang fails the test.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Editor {
    pub folder: TempDir,
    input: Box<dyn Write>,
    messages: Receiver<Value>,
    /// Received, and not yet asked for.
    unread: Vec<Value>,
    child: Option<Child>,
    texts: BTreeMap<String, String>,
    counter: i64,
    versions: BTreeMap<String, i64>,
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    let mut body = vec![0; header.strip_prefix("Content-Length: ")?.trim().parse::<usize>().ok()? + "\r\n".len()];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

/// Where `marked` is in `text`, at its `^`.
pub fn position(text: &str, marked: &str) -> Value {
    let start = text.find(&marked.replace('^', "")).unwrap_or_else(|| panic!("no `{marked}` in {text}"));
    let before = &text[..start + marked.find('^').unwrap()];
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    json!({ "line": before.matches('\n').count(), "character": column })
}

fn offset(text: &str, position: &Value) -> usize {
    let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start + String::from_utf16(&text[start..].encode_utf16().take(column).collect::<Vec<_>>()).unwrap().len()
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

/// The text under one key of each element.
pub fn each<'v>(value: &'v Value, key: &str) -> Vec<&'v str> {
    list(value).iter().map(|element| element[key].as_str().unwrap()).collect()
}

impl Editor {
    pub fn over(input: impl Write + 'static, output: impl Read + Send + 'static) -> Editor {
        let (sender, messages) = channel();
        let mut output = BufReader::new(output);
        std::thread::spawn(move || std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it)));
        let folder = tempfile::Builder::new().prefix("a é ").tempdir().unwrap();
        let (texts, versions) = Default::default();
        Editor {
            folder,
            input: Box::new(input),
            messages,
            unread: Vec::new(),
            child: None,
            texts,
            counter: 0,
            versions,
        }
    }

    pub fn uninitialized() -> Editor {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gadt"));
        let mut child = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut editor = Editor::over(child.stdin.take().unwrap(), child.stdout.take().unwrap());
        editor.child = Some(child);
        editor
    }

    pub fn initialize(mut self) -> Editor {
        let capabilities =
            json!({ "textDocument": { "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } } });
        self.request("initialize", json!({ "capabilities": capabilities, "rootUri": self.uri("") }));
        self.notify("initialized", json!({}));
        self
    }

    /// With `main.gadt` open.
    pub fn with(text: &str) -> Editor {
        Editor::with_files(text, &[])
    }

    pub fn with_files(text: &str, saved: &[(&str, &str)]) -> Editor {
        let mut editor = Editor::uninitialized().initialize();
        saved.iter().for_each(|(name, text)| editor.save(name, text));
        editor.open("main.gadt", text);
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path().display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    pub fn text(&self, name: &str) -> &str {
        &self.texts[&self.uri(name)]
    }

    pub fn save(&mut self, name: &str, text: &str) {
        let path = self.folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
        self.texts.insert(self.uri(name), text.to_owned());
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    pub fn send_body(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_body(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// Sends a request, and gives its number.
    pub fn ask(&mut self, method: &str, params: Value) -> i64 {
        self.counter += 1;
        self.send_body(
            &json!({ "jsonrpc": "2.0", "id": self.counter, "method": method, "params": params }).to_string(),
        );
        self.counter
    }

    pub fn receive(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(at) = self.unread.iter().position(&wanted) {
                return self.unread.remove(at);
            }
            self.unread.push(self.messages.recv_timeout(PATIENCE).expect("the server answers"));
        }
    }

    pub fn response(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        self.receive(|message| message["id"] == id)
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let response = self.response(method, params);
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    /// Parameters that suit any request about a place.
    pub fn place(&self, name: &str, marked: &str) -> Value {
        let at = position(self.text(name), marked);
        json!({ "textDocument": { "uri": self.uri(name) }, "position": at, "range": { "start": at, "end": at } })
    }

    /// A request about a place in `main.gadt`.
    pub fn at(&mut self, method: &str, marked: &str) -> Value {
        self.request(&format!("textDocument/{method}"), self.place("main.gadt", marked))
    }

    fn next_version(&mut self, name: &str) -> Value {
        self.counter += 1;
        self.versions.insert(name.to_owned(), self.counter);
        json!({ "uri": self.uri(name), "version": self.counter })
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let mut document = self.next_version(name);
        document["text"] = text.into();
        self.texts.insert(self.uri(name), text.to_owned());
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Replaces the first `old`, as an incremental change.
    pub fn edit(&mut self, name: &str, old: &str, new: &str) {
        let text = self.text(name).to_owned();
        let range = json!({ "start": position(&text, &format!("^{old}")), "end": position(&text, &format!("{old}^")) });
        self.texts.insert(self.uri(name), text.replacen(old, new, 1));
        let params =
            json!({ "textDocument": self.next_version(name), "contentChanges": [{ "range": range, "text": new }] });
        self.notify("textDocument/didChange", params);
    }

    /// The next that are published for the present version.
    pub fn diagnostics(&mut self, name: &str) -> Value {
        let (uri, version) = (self.uri(name), self.versions[name]);
        self.receive(|it| it["params"]["uri"] == uri && it["params"]["version"] == version)["params"]["diagnostics"]
            .take()
    }

    /// The codes of the errors among [`Editor::diagnostics`].
    pub fn errors(&mut self, name: &str) -> Vec<String> {
        let all = self.diagnostics(name);
        list(&all).iter().filter(|it| it["severity"] == 1).map(|it| it["code"].as_str().unwrap().to_owned()).collect()
    }

    /// A file's text after the server's edits.
    pub fn applied(&self, name: &str, edits: &Value) -> String {
        let (old, mut edits) = (self.text(name), list(edits).to_vec());
        edits.sort_by_key(|edit| offset(old, &edit["range"]["start"]));
        edits.iter().rev().fold(old.to_owned(), |mut text, edit| {
            let [start, end] = ["start", "end"].map(|side| offset(old, &edit["range"][side]));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
            text
        })
    }

    /// Closes the input, and gives the exit code and the messages that were never asked for.
    pub fn leave(mut self) -> (i32, Vec<Value>) {
        self.input = Box::new(std::io::sink());
        self.unread.extend(std::iter::from_fn(|| self.messages.recv_timeout(PATIENCE).ok()));
        (self.child.unwrap().wait().unwrap().code().expect("no signal ends the server"), self.unread)
    }
}
