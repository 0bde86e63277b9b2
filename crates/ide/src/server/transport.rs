//! Messages in and out.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::sync::mpsc::{Sender, channel};
use std::thread::{self, JoinHandle};

use lsp_server::{ErrorCode, Message, Notification};
use serde_json::{Value, json};

const LONGEST_HEADER: u64 = 4096;

/// The body of the next message, or `None` at the end of the input.
///
/// `lsp_server`'s own reader allocates whatever length a header claims, and does not tell a bad body, after which
/// reading can go on, from a bad header, after which it cannot.
pub fn read_body(input: &mut dyn BufRead) -> io::Result<Option<Vec<u8>>> {
    let invalid = |what: &str| io::Error::new(ErrorKind::InvalidData, what);
    let mut length = None;
    loop {
        let mut line = String::new();
        if input.take(LONGEST_HEADER).read_line(&mut line)? == 0 {
            return Ok(None);
        }
        if line.trim().is_empty() {
            break;
        }
        let (name, value) = line.split_once(':').ok_or_else(|| invalid("a header has no colon"))?;
        if name.eq_ignore_ascii_case("Content-Length") {
            length = value.trim().parse::<u64>().ok();
        }
    }
    let (length, mut body) = (length.ok_or_else(|| invalid("a message has no `Content-Length`"))?, Vec::new());
    input.take(length).read_to_end(&mut body)?;
    Ok((body.len() as u64 == length).then_some(body))
}

/// Sending never waits, so an editor that is busy writing cannot hold up the thread that must read it.
#[derive(Clone)]
pub struct Outbox(Sender<Vec<u8>>);

impl Outbox {
    /// The thread ends when the last clone has been dropped, or the editor has gone.
    pub fn start(mut output: impl Write + Send + 'static) -> io::Result<(Outbox, JoinHandle<()>)> {
        let (sender, frames) = channel::<Vec<u8>>();
        let write = move || _ = frames.iter().try_for_each(|frame| output.write_all(&frame).and(output.flush()));
        Ok((Outbox(sender), thread::Builder::new().spawn(write)?))
    }

    pub fn send(&self, message: impl Into<Message>) {
        let mut frame = Vec::new();
        if message.into().write(&mut frame).is_ok() {
            let _ = self.0.send(frame);
        }
    }

    pub fn notify(&self, method: &str, params: Value) {
        self.send(Notification { method: method.to_owned(), params });
    }

    /// The answer to a message that could not be read. Its `id` is null, which a [`Message`] cannot hold.
    pub fn reject(&self, error: &serde_json::Error) {
        let code = if error.is_data() { ErrorCode::InvalidRequest } else { ErrorCode::ParseError };
        let error = json!({ "code": code as i32, "message": error.to_string() });
        let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
        let _ = self.0.send(format!("Content-Length: {}\r\n\r\n{body}", body.len()).into_bytes());
    }
}
