import json

from lattice_mt.compute.cluster import Cluster


def test_a_cluster_finds_the_same_pairs(cli, cipher, tmp_path, monkeypatch):
    texts = [cipher.pairs(8) for _ in range(40)]
    documents = [{"ja": "\n".join(ja for ja, _ in pairs), "ko": "\n".join(ko for _, ko in pairs)} for pairs in texts]
    (tmp_path / "d.jsonl").write_text("\n".join(map(json.dumps, documents)), "utf-8")
    sent, real_map = [], Cluster.map

    def noting(self, work, *rest):
        sent.append(getattr(work, "func", work).__module__)
        return real_map(self, work, *rest)

    monkeypatch.setattr(Cluster, "map", noting)
    command = "pair", tmp_path / "d.jsonl", "--from", "ja", "--to", "ko", "--quiet"
    here = cli(*command, "--report", tmp_path / "here.tsv")
    assert not sent
    there = cli(*command, "--report", tmp_path / "there.tsv", "--cluster", "local", "--threads", 2)
    assert {"lattice_mt.align.documents.banded", "lattice_mt.align.words.joint"} <= set(sent)
    assert there == here and "\t".join(texts[0][0]) in there.out
    assert (tmp_path / "there.tsv").read_bytes() == (tmp_path / "here.tsv").read_bytes()
