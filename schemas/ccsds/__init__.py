"""CCSDS navigation data messages. KVN and XML are read into one structure, on which each message builds."""
