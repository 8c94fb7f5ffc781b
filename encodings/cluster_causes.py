from smtcheck.protocol import Diagnosis


class ClusterCauses(Diagnosis):
    pass
