import { useState } from "preact/hooks";
import { ConformPanel } from "./conform-panel.js";
import { ConformReport, type Report } from "./conform-report.js";
import { DayPanel } from "./day-panel.js";

export function HandoverView() {
  const [report, setReport] = useState<Report>();
  return (
    <div class="stack narrow">
      <h1>Hand over</h1>
      <div class="handover">
        <DayPanel />
        <ConformPanel onReport={setReport} />
      </div>
      {report && <ConformReport report={report} />}
    </div>
  );
}
