//! A program's standard streams.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, IsTerminal, Read, Write};
use std::time::Instant;

use crate::Failure;
use crate::config::MEMORY;
use crate::held::{Held, write_through};

const LINE_STEP: usize = 128;

/// What a program wrote to [`Io::captured`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Captured {
    pub stdout: String,
    pub stderr: String,
}

enum Sink {
    /// The buffer is claimed at the first write.
    Standard { is_terminal: bool, held: Option<Held> },
    /// With the most bytes that either stream may hold.
    Captured(Captured, usize),
}

pub struct Io {
    input: BufReader<Box<dyn Read + Send>>,
    sink: Sink,
    start: Instant,
}

impl Io {
    /// The process's own streams. Output is held until a buffer fills, or on a terminal until a line ends.
    ///
    /// From the first write on, SIGINT and SIGTERM write what is held before they end the process.
    pub fn standard() -> Io {
        Io::reading(Box::new(io::stdin()))
    }

    /// As [`Io::standard`], but for the input.
    pub(crate) fn reading(input: Box<dyn Read + Send>) -> Io {
        Io::new(input, Sink::Standard { is_terminal: io::stdout().is_terminal(), held: None })
    }

    /// Streams in memory, with this as standard input. A write fails once its stream has an eighth of the memory.
    pub fn captured(input: impl Into<Vec<u8>>) -> Io {
        Io::new(Box::new(Cursor::new(input.into())), Sink::Captured(Captured::default(), *MEMORY / 8))
    }

    fn new(input: Box<dyn Read + Send>, sink: Sink) -> Io {
        Io { input: BufReader::new(input), sink, start: Instant::now() }
    }

    /// What was written since the last call; nothing for [`Io::standard`].
    pub fn take_captured(&mut self) -> Captured {
        match &mut self.sink {
            Sink::Captured(captured, _) => std::mem::take(captured),
            Sink::Standard { .. } => Captured::default(),
        }
    }

    pub fn print(&mut self, text: &str) -> Result<(), Failure> {
        match &mut self.sink {
            Sink::Captured(captured, limit) => capture(&mut captured.stdout, text, *limit),
            Sink::Standard { is_terminal, held } => {
                if held.is_none() {
                    *held = Held::claim();
                }
                hold(held.as_mut(), text, *is_terminal).map_err(|error| write_failure("standard output", &error))
            }
        }
    }

    pub(crate) fn println(&mut self, text: &str) -> Result<(), Failure> {
        self.print(text)?;
        self.print("\n")
    }

    pub(crate) fn eprintln(&mut self, text: &str) -> Result<(), Failure> {
        self.flush()?;
        let line = [text, "\n"].concat();
        match &mut self.sink {
            Sink::Captured(captured, limit) => capture(&mut captured.stderr, &line, *limit),
            Sink::Standard { .. } => {
                io::stderr().write_all(line.as_bytes()).map_err(|error| write_failure("standard error", &error))
            }
        }
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        let Sink::Standard { held: Some(held), .. } = &mut self.sink else { return Ok(()) };
        held.flush().map_err(|error| write_failure("standard output", &error))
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

fn capture(stream: &mut String, text: &str, limit: usize) -> Result<(), Failure> {
    if stream.len() + text.len() > limit || stream.try_reserve(text.len()).is_err() {
        return Err(Failure::Io("out of memory: the program's output is too large to keep".into()));
    }
    stream.push_str(text);
    Ok(())
}

fn hold(held: Option<&mut Held>, text: &str, by_line: bool) -> io::Result<()> {
    let Some(held) = held else { return write_through(text.as_bytes()) };
    if !held.push(text) {
        held.flush()?;
        if !held.push(text) {
            return write_through(text.as_bytes());
        }
    }
    if by_line && text.contains('\n') { held.flush() } else { Ok(()) }
}

/// The cause of an error, without its number.
pub fn describe(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "there is no such file".to_owned(),
        ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}

/// A file is made if it is missing, so what is not found is its folder.
pub(crate) fn write_file(path: &str, text: &str) -> io::Result<()> {
    std::fs::write(path, text).map_err(|error| match error.kind() {
        ErrorKind::NotFound if !path.is_empty() => io::Error::other("its folder does not exist"),
        _ => error,
    })
}

fn write_failure(stream: &str, error: &io::Error) -> Failure {
    match error.kind() {
        ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Io(format!("cannot write to {stream}: {}", describe(error))),
    }
}

fn read_failure(error: io::Error) -> Failure {
    match error.kind() {
        ErrorKind::OutOfMemory => Failure::HeapLimit,
        _ => Failure::Io(format!("cannot read standard input: {}", describe(&error))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn captured_output_is_bounded() {
        let mut io = Io::new(Box::new(io::empty()), Sink::Captured(Captured::default(), 5));
        assert_eq!(io.println("four"), Ok(()));
        assert!(matches!(io.print("!"), Err(Failure::Io(_))));
        assert_eq!(io.take_captured().stdout, "four\n");
    }
}
