from core.imports.command import ImportCommand


class Command(ImportCommand):
    kind = "lights"
