//! The language server.
//!
//! The calling thread reads messages and alone changes the database. One worker answers requests and another finds
//! diagnostics, each on a snapshot. A change makes salsa unwind whatever they are doing, so no stale work is finished.

mod changes;
mod replies;
mod requests;
mod transport;
mod worker;

use std::io::{self, BufRead, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::{Value, json};

use self::changes::{apply, with_plain_line_ends};
use self::replies::Replies;
use self::transport::{Outbox, read_body};
use self::worker::{Interruption, Worker, guarded};
use crate::features::diagnostics;
use crate::view::View;
use crate::workspace::{Document, Workspace};
use crate::{Host, uri};

const PUBLISH: &str = "textDocument/publishDiagnostics";

/// Serves one editor until it leaves, and tells whether it asked for a shutdown first.
pub fn serve(host: Box<dyn Host>, input: &mut dyn BufRead, output: impl Write + Send + 'static) -> io::Result<bool> {
    let (outbox, writer) = Outbox::start(output)?;
    let mut server = Server {
        workspace: Workspace::new(host),
        client: None,
        shut_down: false,
        replies: Replies::new(outbox),
        round: Arc::default(),
        answerer: Worker::start()?,
        checker: Worker::start()?,
    };
    let outcome = server.listen(input);
    server.stop();
    let _ = writer.join();
    outcome
}

struct Server {
    workspace: Workspace,
    /// The editor's capabilities, once it has sent them.
    client: Option<Arc<Value>>,
    shut_down: bool,
    replies: Replies,
    /// Counts the rounds of diagnostics, so that one which has been overtaken stops.
    round: Arc<AtomicU64>,
    answerer: Worker,
    checker: Worker,
}

impl Server {
    fn listen(&mut self, input: &mut dyn BufRead) -> io::Result<bool> {
        while let Some(body) = read_body(input)? {
            match serde_json::from_slice(&body) {
                Ok(Message::Request(request)) => self.request(request),
                Ok(Message::Notification(notification)) if notification.method == "exit" => break,
                Ok(Message::Notification(notification)) if self.client.is_some() && !self.shut_down => {
                    let _ = guarded(|| self.notification(&notification));
                }
                Ok(_) => {}
                Err(error) => self.replies.outbox.reject(&error),
            }
        }
        Ok(self.shut_down)
    }

    fn stop(mut self) {
        self.round.fetch_add(1, Ordering::SeqCst);
        self.answerer.finish();
        self.workspace.host.db_mut().trigger_cancellation();
        self.checker.finish();
    }

    fn request(&mut self, request: Request) {
        let refuse = |code, message: &str| Err((code, message.to_owned()));
        let answer = match (request.method.as_str(), self.client.clone()) {
            _ if self.shut_down => refuse(ErrorCode::InvalidRequest, "the server has been shut down"),
            ("initialize", None) => Ok(self.initialize(&request.params)),
            ("initialize", Some(_)) => refuse(ErrorCode::InvalidRequest, "the server is already initialized"),
            (_, None) => refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first"),
            ("shutdown", _) => {
                self.shut_down = true;
                let replies = self.replies.clone();
                return self.answerer.submit(move || replies.send(request.id, Ok(Value::Null)));
            }
            (_, Some(client)) => return self.delegate(request, client),
        };
        self.replies.send(request.id, answer);
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let folders = folders.chain([&params["rootUri"]]).filter_map(Value::as_str);
        self.workspace.folders = folders.map(uri::to_path).collect();
        self.client = Some(Arc::new(params["capabilities"].clone()));
        let about = json!({ "name": "gadt", "version": env!("CARGO_PKG_VERSION") });
        json!({ "capabilities": requests::capabilities(), "serverInfo": about })
    }

    fn delegate(&mut self, request: Request, client: Arc<Value>) {
        if requests::reads_closed_files(&request.method) {
            let _ = guarded(|| self.refresh());
        }
        let (snapshot, replies) = (self.workspace.snapshot(), self.replies.clone());
        replies.expect(request.id.clone(), snapshot.db().cancellation_token());
        self.answerer.submit(move || {
            let answer = guarded(|| requests::answer(&snapshot, &client, &request)).unwrap_or_else(|why| {
                Err(match why {
                    Interruption::Cancelled => (ErrorCode::ContentModified, "the text has changed".to_owned()),
                    Interruption::Panicked => (ErrorCode::InternalError, "this is a bug in gadt".to_owned()),
                })
            });
            replies.settle(request.id, answer);
        });
    }

    /// A notification has no response, so one that is malformed is dropped.
    fn notification(&mut self, Notification { method, params }: &Notification) -> Option<()> {
        let document = &params["textDocument"];
        let (address, version) = (document["uri"].as_str(), document["version"].as_i64());
        match method.as_str() {
            "initialized" => self.watch_files(),
            "$/cancelRequest" => {
                let id = serde_json::from_value(params["id"].clone()).ok()?;
                self.replies.settle(id, Err((ErrorCode::RequestCanceled, "cancelled".to_owned())))?.cancel();
            }
            "textDocument/didOpen" => {
                self.workspace.refresh();
                self.set(address?, version, with_plain_line_ends(document["text"].as_str()?));
            }
            "textDocument/didChange" => {
                let mut text = String::clone(&self.workspace.documents.get(&uri::to_path(address?))?.text);
                params["contentChanges"].as_array()?.iter().try_for_each(|change| apply(&mut text, change))?;
                self.set(address?, version, text);
            }
            "textDocument/didClose" => {
                let closed = self.workspace.documents.remove(&uri::to_path(address?))?;
                self.workspace.refresh();
                self.check(None);
                // It goes by way of the checker, so that nothing about the document can follow it.
                let outbox = self.replies.outbox.clone();
                self.checker.submit(move || outbox.notify(PUBLISH, json!({ "uri": closed.uri, "diagnostics": [] })));
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.refresh(),
            _ => {}
        }
        Some(())
    }

    fn watch_files(&self) {
        let can_watch =
            |client: &Arc<Value>| client["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true;
        if self.client.as_ref().is_some_and(can_watch) {
            let options = json!({ "watchers": [{ "globPattern": "**/*.gadt" }] });
            let watch =
                json!({ "id": "sources", "method": "workspace/didChangeWatchedFiles", "registerOptions": options });
            let params = json!({ "registrations": [watch] });
            self.replies.outbox.send(Request::new(0.into(), "client/registerCapability".to_owned(), params));
        }
    }

    fn refresh(&mut self) {
        if self.workspace.refresh() {
            self.check(None);
        }
    }

    fn set(&mut self, address: &str, version: Option<i64>, text: String) {
        let path = uri::to_path(address);
        self.workspace.set(&path, Document { uri: address.to_owned(), version, text: Arc::new(text) });
        self.check(Some(&path));
    }

    /// Publishes the diagnostics of every open document, the edited one first.
    fn check(&self, edited: Option<&Path>) {
        let (snapshot, outbox) = (self.workspace.snapshot(), self.replies.outbox.clone());
        let (latest, round) = (self.round.clone(), self.round.fetch_add(1, Ordering::SeqCst) + 1);
        let mut paths: Vec<PathBuf> = snapshot.documents.keys().cloned().collect();
        paths.sort_by_key(|path| Some(path.as_path()) != edited);
        self.checker.submit(move || {
            for path in paths.iter().take_while(|_| latest.load(Ordering::SeqCst) == round) {
                let Document { uri, version, .. } = &snapshot.documents[path];
                let find = || guarded(|| diagnostics::all(&View::new(&snapshot, snapshot.file(path))));
                // Waiting on a query whose own thread panicked also counts as a cancellation, but no round follows it.
                let found = find().or_else(|why| if let Interruption::Cancelled = why { find() } else { Err(why) });
                if let Ok(found) = found {
                    outbox.notify(PUBLISH, json!({ "uri": uri, "version": version, "diagnostics": found }));
                }
            }
        });
    }
}
