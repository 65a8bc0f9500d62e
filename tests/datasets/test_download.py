"""Downloads from a server that fails in every way we know."""

import bz2
import gzip
import hashlib
import shutil
import ssl
import subprocess
import time
from email.utils import formatdate
from functools import partial
from types import SimpleNamespace

import pytest
import urllib3
from harness import DEFAULTS
from server import dead_address, serving

from acd import InputError
from acd.config.schema import Dataset
from acd.datasets import catalogued, download
from acd.jobs import download as job

BODY = b"1 1:1 2:1\n-1 2:1 3:1\n" * 20_000
SUM = hashlib.sha256(BODY).hexdigest()


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between attempts, recorded and not slept."""
    recorded = []
    monkeypatch.setattr(time, "sleep", recorded.append)
    monkeypatch.setattr(
        download, "Patience", partial(download.Patience, read_seconds=1, slowest=1000, largest_unannounced=10**7)
    )
    return recorded


@pytest.fixture
def get(tmp_path, pauses):
    folder = tmp_path / "downloads"
    folder.mkdir()

    def get(source, **declared):
        entry = Dataset(**{"libsvm": "set", "sha256": SUM, "rows": 40_000} | declared).model_dump()
        try:
            job.main(
                raw=folder / "set", dataset="set", source=f"{source}/set", entry=entry, wanted=["set"], copy_of=None
            )
        except InputError:
            assert not (folder / "set").exists()
            raise
        assert [path.name for path in folder.iterdir()] == ["set"]
        return (folder / "set").read_bytes()

    return get


@pytest.mark.parametrize(
    "script",
    [
        [],
        ["drop"],
        ["stall"],
        ["drop", "ignore range"],
        [429],
        [503, 503, "drop"],
        ["redirect"],
        ["drop garbage"],
        ["drop", 416],
        ["drop"] * 12,
        ["drop unannounced"],
        ["drop unannounced", "ignore range"],
        ["trickle"],
        ["hang up"] * 4,
    ],
    ids=str,
)
def test_recovers(get, script):
    with serving({"/set": BODY}, script) as server:
        assert get(server.url) == BODY
    assert not server.script


def test_resumes_where_it_stopped_even_in_a_later_run(get):
    with serving({"/set": BODY}, ["drop", 404]) as server:
        with pytest.raises(InputError):
            get(server.url)
        assert get(server.url) == BODY
    assert len(BODY) / 4 < int(server.requests[-1][1][6:-1]) <= len(BODY) / 2


def test_a_file_that_changed_on_the_server_is_not_spliced(get):
    with serving({"/set": BODY.replace(b":1", b":7")}, ["drop", 404]) as server:
        with pytest.raises(InputError):
            get(server.url, sha256=None)
        server.files["/set"] = BODY
        assert get(server.url, sha256=None) == BODY


@pytest.mark.parametrize(
    ("script", "declared", "message", "requests"),
    [
        ([404], {}, "404", 1),
        (["drop garbage", "serve"] * 3, {}, "is expected", 4),
        ([503] * 9, {}, "503", 6),
        (["one byte"] * 200, {}, "dropped", 100),
        (["endless"], {}, "no end in sight", 1),
        ([], {"sha256": None, "md5": "0" * 32}, "its MD5 is", 1),
        (["web page"], {}, "/set, line 1: this is an HTML", 1),
        (["web page"], {"sha256": None}, "HTML", 1),
        (["wrong bytes"], {}, f"{SUM} is expected", 1),
        ([], {"sha256": None, "rows": 40_001}, "40000 rows, but 40001", 1),
        ([], {"sha256": "0" * 64, "sha256_certain": False, "features": 2}, "2 are declared", 1),
    ],
)
def test_gives_up_with_the_cause_and_the_ways_out(get, script, declared, message, requests):
    with serving({"/set": BODY}, script) as server, pytest.raises(InputError, match=f"{message}.*mirror.*data/set"):
        get(server.url, **declared)
    assert len(server.requests) == requests


def test_an_uncertain_checksum_leaves_it_to_the_shape(get):
    with serving({"/set": BODY}) as server:
        assert get(server.url, sha256="0" * 64, sha256_certain=False) == BODY


def test_backs_off_and_respects_retry_after(get, pauses):
    with serving({"/set": BODY}, [429, 503, 503, 503, 503]) as server:
        server.retry_after = 3
        get(server.url)
    assert pauses == [3, 3, 3, 4, 8]


def test_retry_after_may_be_a_date(get, pauses):
    with serving({"/set": BODY}, [503]) as server:
        server.retry_after = formatdate(time.time() + 40, usegmt=True)
        get(server.url)
    assert pauses == [pytest.approx(40, abs=5)]


def test_a_server_that_compresses_unasked_and_drops(get):
    with serving({"/set": BODY}, ["drop"]) as server:
        server.gzips = True
        assert get(server.url, sha256=None) == BODY


def test_a_weak_etag_is_no_condition(get):
    with serving({"/set": BODY}, ["drop"]) as server:
        server.weak = True
        assert get(server.url) == BODY
    assert server.conditions == [None, None]
    assert server.requests[1][1]


def test_a_file_with_the_right_checksum_is_not_fetched_again(get):
    with serving({"/set": BODY}) as server:
        assert get(server.url) == get(server.url) == get(server.url, sha256=None, md5=hashlib.md5(BODY).hexdigest())
    assert len(server.requests) == 1


def test_with_no_network_it_gives_up_at_once_and_shows_no_password(get, pauses):
    with pytest.raises(InputError, match="cannot be reached") as failure:
        get(dead_address().replace("//", "//user:secret@"))
    assert sum(pauses) < 1
    assert "secret" not in str(failure.value)


def test_folder_as_mirror(get, tmp_path):
    with pytest.raises(InputError, match="No such file"):
        get(tmp_path)
    (tmp_path / "set").write_bytes(BODY)
    assert get(tmp_path) == get(tmp_path.as_uri()) == (tmp_path / "set").read_bytes()


def certified(folder, address):
    """A server's context, and a root with no Subject Key Identifier that vouches for the address."""
    (folder / "plain.cnf").write_text("[req]\ndistinguished_name = req\n")
    new = "openssl req -x509 -config plain.cnf -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1"
    new += " -addext subjectKeyIdentifier=none -addext authorityKeyIdentifier=none"
    for rest in (
        "-subj /CN=root -keyout root.key -out root.pem -addext basicConstraints=critical,CA:TRUE",
        f"-subj /CN=site -keyout key -out site.pem -CA root.pem -CAkey root.key -addext subjectAltName=IP:{address}",
    ):
        subprocess.run(f"{new} {rest}".split(), cwd=folder, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "site.pem", folder / "key")
    return context, str(folder / "root.pem")


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_every_python_verifies_chain_and_host_name_and_no_more(get, tmp_path, monkeypatch):
    monkeypatch.setattr(urllib3.util.ssl_, "sys", SimpleNamespace(version_info=(3, 13)))
    assert urllib3.util.create_urllib3_context().verify_flags & ssl.VERIFY_X509_STRICT
    context, root = certified(tmp_path, "127.0.0.2")
    with serving({"/set": BODY}, tls=context) as server:
        for trusted in (None, str(tmp_path / "site.pem")):
            if trusted:
                monkeypatch.setenv("REQUESTS_CA_BUNDLE", trusted)
            with pytest.raises(InputError, match=r"local issuer certificate.*REQUESTS_CA_BUNDLE.*mirror.*by hand"):
                get(server.url)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", root)
        with pytest.raises(InputError, match="IP address mismatch") as failure:
            get(server.url)
        assert "BUNDLE" not in str(failure.value)
    with serving({"/set": BODY}, tls=certified(tmp_path, "127.0.0.1")[0]) as server:
        assert get(server.url) == BODY


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_the_default_authorities_are_trusted_where_requests_does_not_name_them(tmp_path, monkeypatch, get):
    """As in requests 2.32.3 and 2.32.4, whose `cert_verify` leaves them to a context of its own."""
    context, root = certified(tmp_path, "127.0.0.1")
    for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr("requests.utils.DEFAULT_CA_BUNDLE_PATH", root)
    monkeypatch.setattr("requests.adapters.HTTPAdapter.cert_verify", lambda *arguments: None)
    with serving({"/set": BODY}, tls=context) as server:
        assert get(server.url) == BODY


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_checksum_of_plain_text_accepts_it_packed(get, tmp_path, pack):
    (tmp_path / "set").write_bytes(pack(BODY))
    assert get(tmp_path) == (tmp_path / "set").read_bytes()


@pytest.mark.parametrize("name", ["colon-cancer", "news20"])
@pytest.mark.slow
def test_a_set_that_the_site_packs_is_accepted_unpacked(libsvm, tmp_path, name):
    entry = Dataset(**DEFAULTS["datasets"][name]).model_dump()
    packed = libsvm / entry["libsvm"]
    plain = tmp_path / name
    plain.write_bytes(bz2.decompress(packed.read_bytes()))
    assert catalogued.agreement(catalogued.checksums(plain, entry)) == "matches"
    assert (catalogued.load(plain, entry).A != catalogued.load(packed, entry).A).nnz == 0
    plain.write_bytes(plain.read_bytes() + b"# edited\n")
    with pytest.raises(InputError, match="other data, or a copy that was edited"):
        catalogued.load(plain, entry)
