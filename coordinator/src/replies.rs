//! Answers that both gRPC services give.

use std::pin::Pin;
use std::sync::Arc;

use slotfarm_proto::packed::CHUNK_BYTES;
use tokio_stream::Stream;
use tonic::Status;

pub(crate) type ChunkStream<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

pub(crate) fn in_chunks<T: 'static>(bytes: Arc<[u8]>, message: fn(Vec<u8>) -> T) -> ChunkStream<T> {
    let starts = (0..bytes.len()).step_by(CHUNK_BYTES);
    let chunk = move |start: usize| bytes[start..bytes.len().min(start + CHUNK_BYTES)].to_vec();
    Box::pin(tokio_stream::iter(starts.map(chunk).map(message).map(Ok)))
}

pub(crate) fn stopping() -> Status {
    Status::unavailable("the coordinator is stopping")
}
