// The page of a traffic study.

class StudyPage {
  constructor(data) {
    const study = new Study(data);
    const conflicts = study.conflicts.length ? new Conflicts(study) : undefined;
    const showMovement = (movement) => conflicts.showMovement(movement);
    element("conflicts").hidden = !conflicts;
    showSummary(study);
    showVerdict(study, showMovement);
    showSite(study);
    showMovements(study);
    new VolumeChart(study);
    showSpeeds(study);
    showRanking(study, showMovement);
    showQueues(study);
    showCoverage(study);
    element("print").onclick = () => print();
    listenToPrinting();
  }
}

startPage(StudyPage);
