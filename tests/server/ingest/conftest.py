import pytest

from server.nodes.actions import create_node
from tests.support.node_socket import threaded_server


@pytest.fixture
def server(transactional_db):
    with threaded_server() as running:
        yield running


@pytest.fixture
def token(server, room):
    return create_node(room)[1]


@pytest.fixture
def node(server, token):
    return server.greet(token)
