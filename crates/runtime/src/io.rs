//! A program's standard streams.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, IsTerminal, Read, Write};
use std::time::Instant;

use crate::Failure;

const BUFFER_SIZE: usize = 1 << 16;
const LINE_STEP: usize = 128;

/// What a program wrote to [`Io::captured`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Captured {
    pub stdout: String,
    pub stderr: String,
}

enum Sink {
    Standard { is_terminal: bool },
    Captured(Captured),
}

pub struct Io {
    input: BufReader<Box<dyn Read + Send>>,
    pending: String,
    sink: Sink,
    start: Instant,
}

impl Io {
    /// The process's own streams. Output is held until a buffer fills, or on a terminal until a line ends.
    pub fn standard() -> Io {
        Io::reading(Box::new(io::stdin()))
    }

    /// As [`Io::standard`], but for the input.
    pub(crate) fn reading(input: Box<dyn Read + Send>) -> Io {
        Io::new(input, Sink::Standard { is_terminal: io::stdout().is_terminal() })
    }

    /// Streams in memory, with this as standard input.
    pub fn captured(input: impl Into<Vec<u8>>) -> Io {
        Io::new(Box::new(Cursor::new(input.into())), Sink::Captured(Captured::default()))
    }

    fn new(input: Box<dyn Read + Send>, sink: Sink) -> Io {
        Io { input: BufReader::new(input), pending: String::new(), sink, start: Instant::now() }
    }

    /// What was written since the last call; nothing for [`Io::standard`].
    pub fn take_captured(&mut self) -> Captured {
        match &mut self.sink {
            Sink::Captured(captured) => std::mem::take(captured),
            Sink::Standard { .. } => Captured::default(),
        }
    }

    pub fn print(&mut self, text: &str) -> Result<(), Failure> {
        match &mut self.sink {
            Sink::Captured(captured) => captured.stdout.push_str(text),
            &mut Sink::Standard { is_terminal } => {
                if self.pending.len() + text.len() > BUFFER_SIZE {
                    self.flush()?;
                    if text.len() > BUFFER_SIZE {
                        return write_stdout(text);
                    }
                }
                self.pending.push_str(text);
                if is_terminal && text.contains('\n') {
                    self.flush()?;
                }
            }
        }
        Ok(())
    }

    pub fn println(&mut self, text: &str) -> Result<(), Failure> {
        self.print(text)?;
        self.print("\n")
    }

    pub fn eprintln(&mut self, text: &str) -> Result<(), Failure> {
        self.flush()?;
        match &mut self.sink {
            Sink::Captured(captured) => captured.stderr.extend([text, "\n"]),
            Sink::Standard { .. } => {
                let line = [text, "\n"].concat();
                io::stderr().write_all(line.as_bytes()).map_err(|error| write_failure("standard error", &error))?;
            }
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let result = write_stdout(&self.pending);
        self.pending.clear();
        result
    }

    /// The next line without its end. Fails if it has more than `limit` bytes.
    pub(crate) fn read_line(&mut self, limit: usize) -> Result<Option<String>, Failure> {
        // Only a read that may wait needs a prompt to be visible, so a filter still writes in large blocks.
        if memchr::memchr(b'\n', self.input.buffer()).is_none() {
            self.flush()?;
        }
        let mut line = Vec::new();
        // `read_until` aborts if it cannot grow the line, so it is only ever asked for what already fits.
        while line.last() != Some(&b'\n') && line.len() <= limit {
            line.try_reserve(LINE_STEP)?;
            let room = (line.capacity() - line.len()) as u64;
            if (&mut self.input).take(room).read_until(b'\n', &mut line).map_err(read_failure)? == 0 {
                break;
            }
        }
        if line.is_empty() {
            return Ok(None);
        }
        if line.pop_if(|last| *last == b'\n').is_some() {
            line.pop_if(|last| *last == b'\r');
        }
        decode(line, limit).map(Some)
    }

    pub(crate) fn read_all(&mut self, limit: usize) -> Result<String, Failure> {
        self.flush()?;
        let mut bytes = Vec::new();
        bounded(&mut self.input, limit).read_to_end(&mut bytes).map_err(read_failure)?;
        decode(bytes, limit)
    }

    /// The inner error is the program's to handle.
    pub(crate) fn read_file(&mut self, path: &str, limit: usize) -> Result<io::Result<String>, Failure> {
        // The path may name a terminal or a pipe, so output is flushed as for standard input.
        self.flush()?;
        let mut bytes = Vec::new();
        match std::fs::File::open(path).and_then(|file| bounded(file, limit).read_to_end(&mut bytes)) {
            Ok(_) => decode(bytes, limit).map(Ok),
            Err(error) if error.kind() == ErrorKind::OutOfMemory => Err(Failure::HeapLimit),
            Err(error) => Ok(Err(error)),
        }
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }
}

/// Stops just past the limit, which is enough for [`decode`] to notice.
fn bounded<R: Read>(reader: R, limit: usize) -> io::Take<R> {
    reader.take((limit as u64).saturating_add(1))
}

fn decode(bytes: Vec<u8>, limit: usize) -> Result<String, Failure> {
    if bytes.len() > limit {
        return Err(Failure::HeapLimit);
    }
    String::from_utf8(bytes).or_else(|error| {
        let bytes = error.as_bytes();
        let size = |chunk: std::str::Utf8Chunk<'_>| chunk.valid().len() + char::REPLACEMENT_CHARACTER.len_utf8();
        let most = bytes.utf8_chunks().map(size).sum();
        if most > limit {
            return Err(Failure::HeapLimit);
        }
        let mut text = String::new();
        text.try_reserve_exact(most)?;
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().first().map(|_| char::REPLACEMENT_CHARACTER));
        }
        Ok(text)
    })
}

fn write_stdout(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    let result = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
    result.map_err(|error| write_failure("standard output", &error))
}

fn write_failure(stream: &str, error: &io::Error) -> Failure {
    match error.kind() {
        ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Io(format!("cannot write to {stream}: {error}")),
    }
}

fn read_failure(error: io::Error) -> Failure {
    match error.kind() {
        ErrorKind::OutOfMemory => Failure::HeapLimit,
        _ => Failure::Io(format!("cannot read standard input: {error}")),
    }
}
