"""The public objects, which are thin faces over the layers below."""
