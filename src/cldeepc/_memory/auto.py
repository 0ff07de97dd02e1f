from .base import Memory


class Auto(Memory):
    pass
