from django.apps import AppConfig


class NodesConfig(AppConfig):
    name = "server.nodes"

    def ready(self) -> None:
        from server.nodes.actions import revoke_nodes_of
        from server.residents.signals import consent_withdrawn

        consent_withdrawn.connect(revoke_nodes_of)
