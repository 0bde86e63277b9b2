//! The requests that still wait for their responses.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lsp_server::{RequestId, Response};
use rustc_hash::FxHashMap;
use salsa::CancellationToken;
use serde_json::Value;

use super::requests::Refusal;
use super::transport::Outbox;

/// Sees to it that a request gets exactly one response, whether the work or its cancellation comes first.
#[derive(Clone)]
pub struct Replies {
    pub outbox: Outbox,
    pending: Arc<Mutex<FxHashMap<RequestId, CancellationToken>>>,
}

impl Replies {
    pub fn new(outbox: Outbox) -> Replies {
        Replies { outbox, pending: Arc::default() }
    }

    fn pending(&self) -> MutexGuard<'_, FxHashMap<RequestId, CancellationToken>> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes a request whose work begins now, and which `token` can stop.
    pub fn expect(&self, id: RequestId, token: CancellationToken) {
        self.pending().insert(id, token);
    }

    pub fn send(&self, id: RequestId, answer: Result<Value, Refusal>) {
        self.outbox.send(match answer {
            Ok(result) => Response { id, response_result: Ok(result) },
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    /// Answers a request that was expected, unless it has had its answer.
    pub fn settle(&self, id: RequestId, answer: Result<Value, Refusal>) -> Option<CancellationToken> {
        let token = self.pending().remove(&id)?;
        self.send(id, answer);
        Some(token)
    }
}
