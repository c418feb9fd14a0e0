import { nameOf, type Take } from "../../storage/take/take.js";
import { inSeconds, plural } from "../../storage/verdict/findings.js";

/** A take, for a person. */
export function takeLines(take: Take): string[] {
  const { streams, verdict, markers, notes } = take;
  const moment = ({ at, timecode }: { at: number; timecode: string | null }) =>
    `${inSeconds(at)}${timecode ? ` (${timecode})` : ""}`;
  const rejected = Object.entries(take.rejected).map(([reason, count]) => `${count} ${reason}`);
  return [
    `${nameOf(take)}${take.circled ? ", circled" : ""}: ${take.status}, ${inSeconds(take.duration)} from ${take.startedAt}`,
    ...(notes ? [`  Notes: ${notes}`] : []),
    ...streams.map((stream) => {
      const counts = `${plural(stream.samples, "sample")}, ${stream.lost} lost, ${stream.invalid} invalid`;
      const timecode = stream.firstTimecode ? `, ${stream.firstTimecode} to ${stream.lastTimecode}` : "";
      return `  Source ${stream.source}${stream.label ? ` "${stream.label}"` : ""} (${stream.id}): ${counts}${timecode}`;
    }),
    ...(rejected.length > 0 ? [`  Datagrams that were no sample: ${rejected.join(", ")}`] : []),
    ...markers.map((marker) => `  Marker at ${moment(marker)}: ${marker.label}`),
    ...(verdict
      ? [
          `  Verdict: ${verdict.grade}`,
          ...verdict.findings.map((finding) => `    At ${moment(finding)}: ${finding.message}`),
        ]
      : []),
  ];
}
