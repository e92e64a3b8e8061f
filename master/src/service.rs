//! The gRPC shell around a run or a sweep: TLS, the token, size limits and the health service.

use std::collections::HashMap;
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use sbvrp_common::Model;
use sbvrp_common::internal::{Keeping, Tuning};
use sbvrp_proto::internal::{CHANGE_COST, TUNING, v2};
use sbvrp_proto::v1::master_server::{Master, MasterServer};
use sbvrp_proto::{InstanceHash, MOST_MESSAGE_BYTES, PROTOCOL_VERSION, model_chunks, v1};
use subtle::ConstantTimeEq;
use tokio::sync::{mpsc, oneshot};
use tokio_stream::Stream;
use tokio_stream::wrappers::ReceiverStream;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Identity, ServerTlsConfig};
use tonic::{Request, Response, Status};

use crate::door::{Door, Visit};
use crate::timings::Timings;
use crate::{Credentials, Listener};

const CHUNK_BYTES: usize = 1 << 20;

/// Of the protocol.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Version {
    One,
    Two,
}

impl Version {
    /// Turns a worker away that would break a rule of `model`, or ignore the `tuning`.
    pub fn expect_rules_of(self, model: &Model, tuning: &Tuning, hello: &v2::JoinRequest) -> Result<(), Status> {
        let mut unknown: Vec<&str> = model.rules().iter().map(|rule| rule.name()).collect();
        unknown.extend((!tuning.is_empty()).then_some(TUNING));
        unknown.extend(model.has_change_cost().then_some(CHANGE_COST));
        unknown.retain(|rule| hello.rules.iter().all(|known| known != rule));
        unknown.extend((self == Self::One && model.has_closed_roads()).then_some("closed roads"));
        if unknown.is_empty() {
            return Ok(());
        }
        Err(Status::failed_precondition(format!(
            "the instance has {}, which this worker doesn't know",
            unknown.join(", ")
        )))
    }
}

/// What is behind the service: a run or a sweep. Each answers its own calls.
pub trait Backend: Send + Sync + 'static {
    /// The reply has no run in a sweep.
    fn join(&self, hello: &v2::JoinRequest, version: Version) -> Result<v2::JoinReply, Status>;

    fn sync(&self, request: v2::SyncRequest) -> Result<v2::SyncReply, Status>;

    fn sync_v1(&self, _request: v1::SyncRequest) -> Result<v1::SyncReply, Status> {
        Err(join_first())
    }

    /// This may wait for a moment.
    fn price(&self, request: v2::PriceRequest) -> Result<v2::PriceReply, Status>;

    fn jobs(&self, _request: v1::JobsRequest) -> Result<v2::JobsReply, Status> {
        Err(join_first())
    }

    /// Whether the worker is in the master's own process.
    fn is_local(&self, worker_id: u64) -> bool;

    fn needs_workers(&self) -> bool;

    fn status(&self) -> v1::StatusReply;

    /// All but the times of the syncs, which the service measures.
    fn watch(&self) -> v2::WatchReply;

    /// The result so far, as JSON. This may take seconds, and holds no lock meanwhile.
    fn result(&self) -> anyhow::Result<Vec<u8>>;
}

/// The answer to a worker that this master doesn't know.
pub fn join_first() -> Status {
    Status::not_found("this worker has to join first")
}

/// Dropping it stops the service.
pub struct Server {
    /// How many workers it has room for.
    pub seats: usize,
    _stop: oneshot::Sender<()>,
}

impl Server {
    pub fn start(
        listener: Listener,
        credentials: &Credentials,
        backend: Arc<dyn Backend>,
        instances: HashMap<InstanceHash, Arc<Model>>,
    ) -> io::Result<Self> {
        let expected = format!("Bearer {}", credentials.access.token);
        let check_token = move |request: Request<()>| {
            let given = request.metadata().get("authorization").map_or(&[][..], |value| value.as_bytes());
            if given.ct_eq(expected.as_bytes()).into() {
                Visit::of(&request).into_iter().for_each(Visit::note_token);
                Ok(request)
            } else {
                Err(Status::unauthenticated("wrong token"))
            }
        };
        let door = Arc::new(Door::new());
        let service = Arc::new(Service { backend, instances, door: door.clone(), sync_times: Timings::default() });
        let first = MasterServer::from_arc(service.clone()).max_decoding_message_size(MOST_MESSAGE_BYTES);
        let second = v2::master_server::MasterServer::from_arc(service).max_decoding_message_size(MOST_MESSAGE_BYTES);
        let (health, health_service) = tonic_health::server::health_reporter();

        let identity = Identity::from_pem(&credentials.access.certificate, &credentials.key);
        let router = tonic::transport::Server::builder()
            .tls_config(ServerTlsConfig::new().identity(identity))
            .map_err(|_| {
                io::Error::other("the access file's certificate and its key are damaged, or don't belong together")
            })?
            .max_concurrent_streams(8)
            // Frees the connections of workers that have vanished. Those that were only frozen dial again.
            .http2_keepalive_interval(Some(Duration::from_secs(30)))
            .add_service(health_service)
            .add_service(InterceptedService::new(first, check_token.clone()))
            .add_service(InterceptedService::new(second, check_token));
        let (socket, seats) = (tokio::net::TcpListener::from_std(listener.socket)?, door.seats);
        let (connections, incoming) = mpsc::channel(1);
        tokio::spawn(async move { door.open(socket, connections).await });
        let incoming = ReceiverStream::new(incoming);
        let (stop, stopped) = oneshot::channel();
        tokio::spawn(async move {
            health.set_serving::<MasterServer<Service>>().await;
            health.set_serving::<v2::master_server::MasterServer<Service>>().await;
            if let Err(error) = router.serve_with_incoming_shutdown(incoming, async { _ = stopped.await }).await {
                tracing::error!("the gRPC service failed: {error}");
            }
        });
        Ok(Self { seats, _stop: stop })
    }
}

struct Service {
    backend: Arc<dyn Backend>,
    instances: HashMap<InstanceHash, Arc<Model>>,
    door: Arc<Door>,
    sync_times: Timings,
}

impl Service {
    fn seat<T>(&self, worker_id: u64, request: &Request<T>) -> Result<(), Status> {
        if self.backend.is_local(worker_id) { Ok(()) } else { self.door.seat(request) }
    }
}

type Reply<T> = Result<Response<T>, Status>;
type Chunks = Pin<Box<dyn Stream<Item = Result<v1::Chunk, Status>> + Send>>;

/// For work that would hold up other calls.
async fn on_own_thread<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Status> {
    tokio::task::spawn_blocking(work).await.map_err(|crash| Status::internal(crash.to_string()))
}

#[tonic::async_trait]
impl Master for Service {
    type GetInstanceStream = Chunks;

    async fn join(&self, request: Request<v1::JoinRequest>) -> Reply<v1::JoinReply> {
        self.seat(request.get_ref().worker_id, &request)?;
        let v1::JoinRequest { protocol_version: theirs, worker_id, name, threads } = request.into_inner();
        if theirs != PROTOCOL_VERSION {
            return Err(Status::failed_precondition(format!(
                "the master speaks protocol {PROTOCOL_VERSION}, this worker {theirs}"
            )));
        }
        let run =
            self.backend.join(&v2::JoinRequest { worker_id, name, threads, ..Default::default() }, Version::One)?.run;
        Ok(Response::new(v1::JoinReply { protocol_version: PROTOCOL_VERSION, run }))
    }

    async fn get_instance(&self, request: Request<v1::InstanceRequest>) -> Reply<Self::GetInstanceStream> {
        let model =
            self.instances.get(&request.get_ref().hash[..]).ok_or_else(|| Status::not_found("no such instance"))?;
        let chunks = model_chunks(model.clone()).map(|data| Ok(v1::Chunk { data }));
        Ok(Response::new(Box::pin(tokio_stream::iter(chunks))))
    }

    async fn sync(&self, request: Request<v1::SyncRequest>) -> Reply<v1::SyncReply> {
        self.sync_times.measure(async { self.backend.sync_v1(request.into_inner()) }).await.map(Response::new)
    }

    async fn jobs(&self, request: Request<v1::JobsRequest>) -> Reply<v1::JobsReply> {
        Ok(v2::master_server::Master::jobs(self, request).await?.map(|reply| reply.jobs.unwrap_or_default()))
    }

    async fn status(&self, _: Request<v1::StatusRequest>) -> Reply<v1::StatusReply> {
        Ok(Response::new(self.backend.status()))
    }
}

#[tonic::async_trait]
impl v2::master_server::Master for Service {
    type GetResultStream = Chunks;

    async fn join(&self, request: Request<v2::JoinRequest>) -> Reply<v2::JoinReply> {
        if request.get_ref().stays && !self.backend.needs_workers() {
            return Ok(Response::new(v2::JoinReply { over: true, ..Default::default() }));
        }
        self.seat(request.get_ref().worker_id, &request)?;
        self.backend.join(request.get_ref(), Version::Two).map(Response::new)
    }

    async fn sync(&self, request: Request<v2::SyncRequest>) -> Reply<v2::SyncReply> {
        self.sync_times.measure(async { self.backend.sync(request.into_inner()) }).await.map(Response::new)
    }

    async fn jobs(&self, request: Request<v1::JobsRequest>) -> Reply<v2::JobsReply> {
        // This writes files.
        let backend = self.backend.clone();
        self.sync_times.measure(on_own_thread(move || backend.jobs(request.into_inner()))).await?.map(Response::new)
    }

    async fn price(&self, request: Request<v2::PriceRequest>) -> Reply<v2::PriceReply> {
        let backend = self.backend.clone();
        on_own_thread(move || backend.price(request.into_inner())).await?.map(Response::new)
    }

    async fn watch(&self, _: Request<v2::WatchRequest>) -> Reply<v2::WatchReply> {
        Ok(Response::new(v2::WatchReply { sync_times: Some(self.sync_times.histogram()), ..self.backend.watch() }))
    }

    async fn get_result(&self, _: Request<v2::ResultRequest>) -> Reply<Chunks> {
        let backend = self.backend.clone();
        let json = on_own_thread(move || backend.result()).await?.map_err(|why| Status::not_found(why.to_string()))?;
        let chunks: Vec<_> = json.chunks(CHUNK_BYTES).map(|data| Ok(v1::Chunk { data: data.into() })).collect();
        Ok(Response::new(Box::pin(tokio_stream::iter(chunks))))
    }
}
