import "./reference.css";
import { ChevronRight } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { API } from "../deck/api.js";
import { useFetched } from "../deck/use-fetched.js";
import { Failure } from "../parts/signs.js";
import { membersOf, refName, typeOf, type Member, type OpenApi, type Operation } from "./schemas.js";

/** By a path's first part. The rest are the deck's own. */
const CHAPTERS: Record<string, string> = {
  recorder: "Recorder",
  takes: "Takes",
  exports: "Takes",
  conform: "Takes",
  players: "Players",
  devices: "Stage",
  stage: "Stage",
  lights: "Stage",
};

/** Descriptions put names in backticks. */
const Prose = ({ text = "" }: { text?: string }) => (
  <>{text.split("`").map((part, i) => (i % 2 ? <code>{part}</code> : part))}</>
);

const Members = ({ title, members }: { title?: string; members: Member[] }) =>
  members.length === 0 ? null : (
    <>
      {title && <h3>{title}</h3>}
      <dl class="members">
        {members.map(({ name, schema, required }) => (
          <div>
            <dt>
              <code>{name}</code>
              {required && title === "Fields" && <span class="muted"> required</span>}
            </dt>
            <dd class="muted">{typeOf(schema)}</dd>
            <dd>
              <Prose text={schema.description} />
            </dd>
          </div>
        ))}
      </dl>
    </>
  );

const Entry = ({ heading, children }: { heading: ComponentChildren; children: ComponentChildren }) => (
  <details>
    <summary>
      <ChevronRight />
      {heading}
    </summary>
    <div class="stack">{children}</div>
  </details>
);

function Route({ method, path, operation }: { method: string; path: string; operation: Operation }) {
  const { summary, parameters, requestBody, responses } = operation;
  const body = requestBody?.content["application/json"]?.schema;
  const given = parameters
    .filter((it) => !body || it.in === "path")
    .map((it) => ({ ...it, required: it.required === true }));
  const [[contentType, { schema: answer }]] = Object.entries(responses[200].content) as [
    [string, Operation["responses"][200]["content"][string]],
  ];
  const address = new URL(
    `.${path.replace("/takes/{id}", "/takes/last").replace("{name}", "main").replace("{n}", "1").replace("{device}", "ID")}`,
    location.href,
  );
  const heading = (
    <>
      <span class="route">
        <span class="method">{method}</span> <code>{path.replace(`/${API}`, "")}</code>
      </span>
      <span class="muted">
        <Prose text={summary} />
      </span>
    </>
  );
  return (
    <Entry heading={heading}>
      <pre>
        curl {method !== "GET" && `-X ${method} `}
        {address.href}
        {requestBody?.description && " --data-binary @FILE"}
      </pre>
      {requestBody?.description && <p>The body: {requestBody.description}.</p>}
      <Members title="Fields" members={[...given, ...(body ? membersOf(body) : [])]} />
      {answer && !refName(answer) ? (
        <Members title="Answer" members={membersOf(answer)} />
      ) : (
        <p>
          Answers with <code>{answer ? refName(answer) : contentType}</code>
          {answer && ", listed under Objects"}.
        </p>
      )}
    </Entry>
  );
}

export function ReferenceView() {
  const { value: document, error } = useFetched<OpenApi>("/openapi.json");
  if (!document) return <Failure>{error}</Failure>;
  const routes = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => {
      return { chapter: CHAPTERS[path.split("/")[3] ?? ""] ?? "Deck", method: method.toUpperCase(), path, operation };
    }),
  );
  return (
    <div class="stack narrow reference">
      <h1>
        API <span class="count">Trackdeck {document.info.version}</span>
      </h1>
      <p class="muted intro">
        All that this console does, a script or a button panel can do. Routes are under <code>/{API}</code>. Fields go
        in a JSON body or in the query string, and a token in <code>Authorization: Bearer</code>. An error’s{" "}
        <code>detail</code> gives its cause and remedy. For tools there is{" "}
        <a href={`${API}/openapi.json`}>openapi.json</a>.
      </p>
      {[...new Set(routes.map(({ chapter }) => chapter))].map((chapter) => (
        <section class="chapter">
          <h2>{chapter}</h2>
          <div class="panel">
            {routes
              .filter((it) => it.chapter === chapter)
              .map((it) => (
                <Route {...it} />
              ))}
          </div>
        </section>
      ))}
      <section class="chapter">
        <h2>Objects</h2>
        <div class="panel">
          {Object.entries(document.components.schemas).map(([name, schema]) => (
            <Entry heading={<code>{name}</code>}>
              <Members members={membersOf(schema)} />
            </Entry>
          ))}
        </div>
      </section>
      <p class="muted">
        <a href="licences.txt">Licences of the libraries and the font in this console</a>
      </p>
    </div>
  );
}
