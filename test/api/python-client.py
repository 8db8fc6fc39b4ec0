# Drives the API with Python's docker package. An assertion that fails ends it with a traceback.
import io
import tarfile

import docker
from docker.errors import APIError, BuildError, ContainerError, NotFound


def failure(kind, action):
    try:
        action()
    except kind as error:
        return error
    raise AssertionError(f"no {kind.__name__}")


client = docker.from_env()
assert client.ping() and client.info()["OSType"] == "linux"
assert client.containers.run("busybox", "echo hello", remove=True) == b"hello\n"
error = failure(ContainerError, lambda: client.containers.run("busybox", "cat /absent", remove=True))
assert (error.exit_status, b"No such file" in error.stderr) == (1, True)

volume, network = client.volumes.create("py-data"), client.networks.create("py-net")
script = ["sh", "-c", "echo 1 > /new; echo up; exec sleep 99"]
box = client.containers.run("busybox", script, detach=True, network="py-net", volumes=["py-data:/data"])
assert next(box.logs(stream=True)) == b"up\n"
assert box.attach(logs=True) == b"up\n"
assert box.exec_run(["sh", "-c", "id -un; echo no >&2; exit 4"], user="app", demux=True) == (4, (b"app\n", b"no\n"))
assert {"Path": "/new", "Kind": 1} in box.diff()
assert box.top()["Processes"][0][-1] == "sleep 99"
assert box.stats(stream=False)["pids_stats"]["current"] == 1
assert tarfile.open(fileobj=io.BytesIO(b"".join(box.get_archive("/new")[0]))).extractfile("new").read() == b"1\n"
box.pause()
assert failure(APIError, lambda: box.exec_run("true")).status_code == 409
box.unpause()
box.rename("py-box")
assert box.update(restart_policy={"Name": "on-failure"}) == {"Warnings": []}
assert client.networks.get("py-net").containers == [box]
network.disconnect(box)
box.restart(timeout=0)
box.kill()
assert box.wait()["StatusCode"] == 137

image = box.commit("py/saved", "1")
assert image.history()[0]["Tags"] == ["py/saved:1"]
assert client.images.load(b"".join(image.save(named=True))) == [image]
client.api.import_image_from_data(b"".join(box.export()), repository="py/flat")
assert client.containers.run("py/flat", "cat /new", remove=True) == b"1\n"
error = failure(BuildError, lambda: client.images.build(fileobj=io.BytesIO(b"FROM py/flat\nRUN exit 2")))
assert "returned a non-zero code: 2" in error.msg

assert box.id in client.containers.prune()["ContainersDeleted"]
volume.remove()
network.remove()
assert {"Deleted": image.id} in client.api.remove_image("py/saved:1")
failure(NotFound, box.reload)
print("done")
