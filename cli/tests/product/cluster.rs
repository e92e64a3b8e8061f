use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;
use sbvrp_proto::{Access, CallError, MOST_MESSAGE_BYTES, PROTOCOL_VERSION, connect, v1};
use serde_json::Value;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::support::Desk;

const WORKER: &str = "worker --access run/access.json --threads 1";

fn searching(workers: usize) -> impl Fn(&Value) -> bool {
    move |status| {
        let is_searching = |worker: &&Value| worker["iterations_per_second"].as_f64() > Some(0.0);
        status["workers"].as_array().unwrap().iter().filter(is_searching).count() >= workers
    }
}

#[test]
fn workers_that_start_first_both_contribute_and_exit_0() {
    let desk = Desk::new(250);
    let workers = [desk.start(WORKER), desk.start(&format!("{WORKER} --master localhost"))];
    workers[0].wait_for_log("isn't there yet");
    let master =
        desk.run("master day --listen 127.0.0.1:0 --min-workers 2 --time 3 --out run --log-format json").expect(0);
    assert_eq!(desk.checked("day", "run")["workers"].as_array().unwrap().len(), 2);
    assert!(master.err.lines().all(|line| serde_json::from_str::<Value>(line).unwrap()["level"].is_string()));

    let token = desk.json("run/access.json")["token"].as_str().unwrap().to_string();
    for output in workers.map(|worker| worker.finish().expect(0)).iter().chain([&master]) {
        assert!(!output.err.contains(&token) && !output.out.contains(&token));
    }
    for secret in ["run/access.json", "run/access.key"] {
        assert_eq!(desk.path(secret).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn killed_and_frozen_workers_and_a_killed_master_spoil_nothing() {
    let desk = Desk::new(250);
    let command = "master day --listen 127.0.0.1:0 --time 11 --out run";
    let (master, [killed, frozen, steady]) = (desk.start(command), [(); 3].map(|()| desk.start(WORKER)));
    desk.status_until("run", searching(3));
    killed.signal(Signal::KILL);
    frozen.signal(Signal::STOP);
    desk.status_until("run", |_| desk.path("run/checkpoint.previous.bin").exists());
    master.signal(Signal::KILL);
    master.finish();
    steady.wait_for_log("no master");

    let resumed = desk.start(&format!("{command} --resume"));
    frozen.signal(Signal::CONT);
    let log = resumed.finish().expect(0).err;
    let saved: f64 = log.split("at a cost of ").nth(1).unwrap().lines().next().unwrap().parse().unwrap();
    assert!(desk.checked("day", "run")["cost"].as_f64().unwrap() <= saved + 0.01);
    steady.finish().expect(0);
    frozen.finish().expect(0);
}

#[test]
fn a_worker_that_was_frozen_through_the_end_exits_0() {
    let desk = Desk::new(20);
    let (master, worker) = (desk.start("master day --listen 127.0.0.1:0 --time 2 --out run"), desk.start(WORKER));
    desk.status_until("run", searching(1));
    worker.signal(Signal::STOP);
    master.finish().expect(0);
    worker.signal(Signal::CONT);
    worker.finish().expect(0);
}

#[test]
fn strangers_are_refused_and_told_why() {
    let desk = Desk::new(20);
    let _master = desk.start("master day --listen 127.0.0.1:0 --out run");
    desk.status_until("run", |status| status["stage"] == "waiting");
    desk.run("access --out other.json --advertise 127.0.0.1:1").expect(0);
    for (field, value, words) in [
        ("token", desk.json("other.json")["token"].clone(), "refuses its token"),
        ("certificate", desk.json("other.json")["certificate"].clone(), "another certificate"),
        ("format_version", 9.into(), "format version 9"),
        ("address", 9.into(), "no access file"),
    ] {
        let mut access = desk.json("run/access.json");
        access[field] = value;
        desk.write("wrong.json", &access.to_string());
        desk.run("worker --access wrong.json").expect(2).says(words);
        desk.run("status --access wrong.json").expect(2).says(words);
    }
    desk.run("worker --access absent.json --patience 0.2").expect(3).says("gave up after 0.2 s");
    assert_eq!(desk.status_until("run", |_| true)["workers"], Value::Array(Vec::new()));
}

#[tokio::test]
async fn the_service_checks_versions_sizes_and_results_and_reports_its_health() {
    let desk = Desk::new(20);
    let master = desk.start("master day --listen 127.0.0.1:0 --out run");
    desk.status_until("run", |_| true);
    let access = Access::read(&desk.path("run/access.json")).unwrap();
    let mut client = connect(&access).await.unwrap();

    let hello =
        |protocol_version| v1::JoinRequest { protocol_version, worker_id: 1, name: "liar\x1b[2J".into(), threads: 1 };
    assert!(matches!(client.join(hello(PROTOCOL_VERSION + 1)).await.unwrap_err().into(), CallError::Incompatible(_)));
    client.join(hello(PROTOCOL_VERSION)).await.unwrap();
    let sync = |stops| {
        let report = v1::Report { routes: vec![v1::Route { stops, solution_cost: 0.0 }], ..Default::default() };
        v1::SyncRequest { worker_id: 1, assignment_id: 0, report: Some(report) }
    };
    assert!(client.sync(sync(vec![u32::MAX; MOST_MESSAGE_BYTES / 4])).await.is_err());
    client.sync(sync(vec![1, 5, 5])).await.unwrap();
    master.wait_for_log("worker liar\\u{1b}[2J sent a wrong result");

    let tls = ClientTlsConfig::new().ca_certificate(Certificate::from_pem(&access.certificate)).domain_name("sbvrp");
    let channel = Endpoint::from_shared(format!("https://{}", access.address))
        .unwrap()
        .tls_config(tls)
        .unwrap()
        .connect()
        .await
        .unwrap();
    for service in ["", "sbvrp.v1.Master"] {
        let health =
            HealthClient::new(channel.clone()).check(HealthCheckRequest { service: service.into() }).await.unwrap();
        assert_eq!(health.get_ref().status(), ServingStatus::Serving);
    }
}

#[test]
fn an_access_file_made_ahead_works_over_ipv6_with_a_matrix_beyond_the_message_limit() {
    let desk = Desk::new(1500);
    let host = if std::net::TcpListener::bind("[::1]:0").is_ok() { "[::1]" } else { "127.0.0.1" };
    let port = std::net::TcpListener::bind(format!("{host}:0")).unwrap().local_addr().unwrap().port();
    desk.run(&format!("access --out secret/access.json --advertise {host}:{port}")).expect(0);
    desk.run("access --out secret").expect(2).says("exists");
    let worker = desk.start("worker --access secret/access.json --threads 1");
    desk.run(&format!(
        "master day --listen {host}:{port} --access secret/access.json --iterations 2000 --search-share 1 --out run"
    ))
    .expect(0);
    worker.finish().expect(0);
    assert_eq!(desk.checked("day", "run")["iterations"], 2000);
    assert!(!desk.path("run/access.key").exists());
}
